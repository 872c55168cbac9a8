"""The service time of any queue, and the M/G/1 queue."""
