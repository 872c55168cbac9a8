"""A derivation as the parts of a page, in no particular format."""
