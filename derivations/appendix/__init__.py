"""The Appendix: C falls as λ rises. Read the steps in order."""
