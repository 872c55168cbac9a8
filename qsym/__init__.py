"""Checked, step-by-step derivations for queues and Markov chains."""
