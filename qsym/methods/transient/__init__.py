"""The law of a chain in continuous time at a given time, from its start."""
