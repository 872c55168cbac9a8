"""From a model with values to numbers, without writing steps."""
