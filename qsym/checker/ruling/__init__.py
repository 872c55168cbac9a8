"""From trials to a verdict: what the author meant, what is in force, and when not to accuse."""
