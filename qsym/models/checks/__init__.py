"""What a model must satisfy, as it is read and again once it has values."""
