"""Checking a derivation that was written by hand."""
