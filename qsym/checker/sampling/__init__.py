"""Trying a line at sample points, against the model and the premises."""
