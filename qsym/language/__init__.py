"""From text to expressions: grammars, units and decoding."""
