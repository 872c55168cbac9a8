"""Reversible chains in several counts, by detailed balance."""
