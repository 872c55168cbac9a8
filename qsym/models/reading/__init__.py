"""From Kendall strings, files and matrices to models, and from text to their queries and values."""
