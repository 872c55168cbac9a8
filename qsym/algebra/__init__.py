"""Sums, signs, exact solving and textbook form. Knows nothing of queues."""
