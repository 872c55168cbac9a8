"""Models and queries as frozen data.

The subpackages build on the data, and each on those before it: `structure`, `checks`, `reading`, `problems`.
"""
