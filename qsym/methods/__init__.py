"""From a model and a query to a derivation: one file for each method."""
