"""The jumps of the EFF limit: their sizes, where they are, and the range that ties allow."""
