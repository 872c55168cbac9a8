"""Sequences given by formulas in one index: their signs, growth and sums. They know nothing of queues."""
