"""Print the table of docs/feldman-cousins.md."""

from exactul import Experiment, interval

BACKGROUNDS = range(6)


def cell(count, background):
    own, raised = (
        interval(Experiment([1], [background]), [count], method=method)
        for method in ("fc", "fc-monotone")
    )
    rule = "" if raised.upper.value == own.upper.value else f" ({raised.upper:.3f})"
    return f"{own.lower:.3f}, {own.upper:.3f}{rule}{'*' * own.has_gap}"


print("| n |", " | ".join(f"b = {background}" for background in BACKGROUNDS), "|")
print("|---" * (len(BACKGROUNDS) + 1) + "|")
for count in range(11):
    print(f"| {count} |", " | ".join(cell(count, b) for b in BACKGROUNDS), "|")
