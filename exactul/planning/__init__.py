"""Cost estimates, starting guesses and advice. Nothing here can change a digit."""
