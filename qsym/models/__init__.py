"""Models and queries as frozen data, and their readers."""
