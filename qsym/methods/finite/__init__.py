"""Chains whose states can be written out."""
