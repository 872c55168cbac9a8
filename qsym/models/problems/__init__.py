"""A model with its values and what is asked of it: units, loads, ranges and the questions of an exercise."""
