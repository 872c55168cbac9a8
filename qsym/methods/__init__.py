"""From a model and a query to a derivation.

Each method is a module or a subpackage, built on `common`. `choice` says which one serves a query, and `solution` runs
it in every case. `closed_form` makes one formula of the outcome; `notes` makes a page, with `worked`, `sheets` and
`topics`.
"""
