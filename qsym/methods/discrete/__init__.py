"""The law of a chain in discrete time after a number of steps."""
