"""Each error bound, tested directly, where the arithmetic is so crude that the truth needs it.

``python -m tests.mutation.bounds`` removes the bounds one at a time, to show that these notice.
"""
