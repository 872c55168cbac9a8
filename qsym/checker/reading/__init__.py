"""From a document as its author wrote it to the claims it makes. `document.py` describes the result."""

from qsym.checker.reading.document import Claim, Directive, Document, Formula, Heading, Item, Prose, Reading, Unread
from qsym.checker.reading.reader import read, read_file
from qsym.checker.reading.wording import as_text
from qsym.checker.reading.written import Decimal, Given, exact

__all__ = [
    "Claim",
    "Decimal",
    "Directive",
    "Document",
    "Formula",
    "Given",
    "Heading",
    "Item",
    "Prose",
    "Reading",
    "Unread",
    "as_text",
    "exact",
    "read",
    "read_file",
]
