"""Generating functions: for infinite chains whose jumps repeat, and queues with stages, batches or groups."""
