"""Steps, derivations, and the verifier that judges them."""
