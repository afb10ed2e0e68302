"""Which outcomes rank no higher than the observed one: planes, ranks and ties."""
