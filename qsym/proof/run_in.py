"""A heading that opens a paragraph."""


class RunIn(str):
    """Such as "Solution.". It is text like any other, which a format may set in bold."""
