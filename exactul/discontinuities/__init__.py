"""Where the EFF limit jumps: along a path, near one observation, and across a table."""
