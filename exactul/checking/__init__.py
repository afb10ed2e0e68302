"""The reference vectors, and checking other people's programs against them."""
