"""From an expression to its notation, and from that to LaTeX, Typst, MathML or Unicode."""
