"""The steady state of an infinite chain whose jumps repeat past a boundary."""
