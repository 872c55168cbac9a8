"""A back end for each format of a plot."""
