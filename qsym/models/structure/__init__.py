"""What a model is like as a stochastic process: what a derivation and a number both start from."""
