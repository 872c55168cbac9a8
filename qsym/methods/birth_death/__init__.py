"""Birth–death chains of any size, with any rates."""
