"""Files as editors save them."""

import pytest

from qsym.errors import InputError
from qsym.language.decoding import decode, read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_every_encoding_gives_the_same_text(encoding, ending):
    assert decode(f"schön{ending}2µ – 1{ending}".encode(encoding)) == "schön\n2µ – 1\n"


def test_a_picture_is_no_text():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(128, 256)))


def test_a_missing_file_is_told_with_its_neighbour(tmp_path):
    (tmp_path / "repair.toml").touch()
    with pytest.raises(InputError, match=r"no such file; did you mean .*repair\.toml"):
        read_text(tmp_path / "repiar.toml")
