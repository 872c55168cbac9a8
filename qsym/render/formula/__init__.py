"""From an expression to its notation, and to LaTeX, Typst, MathML or Unicode; or to source for SymPy or Python."""
