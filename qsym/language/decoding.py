"""From a file, however it was saved, to text."""

from __future__ import annotations

import codecs
from pathlib import Path

from qsym.errors import InputError, LimitError
from qsym.language.places import at, nearest

MAX_BYTES = 20_000_000

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    with at(str(path)):
        return decode(_read_bytes(path))


def decode(data: bytes) -> str:
    """The text of a file, with no byte-order mark and with "\\n" at the end of each line."""
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not a text file in UTF-8, UTF-16 or Windows-1252")


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:  # UTF-16 with no mark: Latin letters have a zero in every other byte
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252"]


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        close = nearest(path.name, (other.name for other in path.parent.glob("*") if other.suffix == path.suffix))
        raise InputError("no such file" + (f"; did you mean `{path.with_name(close)}`?" if close else "")) from None
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    except ValueError:
        raise InputError("this is not the name of a file") from None
    if len(data) > MAX_BYTES:
        raise LimitError(f"the file is too large: the limit is {MAX_BYTES:,} bytes")
    return data
