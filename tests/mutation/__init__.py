"""Mutation runs. They take too long for CI; docs/development.md says how to run them."""
