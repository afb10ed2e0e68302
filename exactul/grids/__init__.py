"""Tables of reference values: a grid of cases, each solved, verified and laid out."""
