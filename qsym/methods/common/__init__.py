"""What the methods have in common: their base classes, and the moves that they make on the board."""
