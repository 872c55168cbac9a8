"""Text stays text, and a run that fails or is interrupted does no harm."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from html.parser import HTMLParser
from pathlib import Path

import pytest
from support.commands import run
from support.typesetting import words_of

MATRIX = ",up,down\nup,-a,a\ndown,1,-1\n"
WORDS = r'=1+1 R&D <b>x</b> #read("note.txt") \input{note.txt} 100% {a} *b* [c](d) << 6*7 >>'
COMMANDS = r"$\input{note.txt}$ and $x^^5cinput note.txt $"
MODEL = f"""title = {json.dumps("T " + WORDS)}
description = {json.dumps(COMMANDS)}
[network.node.{json.dumps("=A1 <i>&#%")}]
rate = "mu"
arrivals = 1
[values]
mu = 2
[[question]]
text = {json.dumps("Q " + WORDS)}
find = "L[=A1 <i>&#%]"
"""
# A `build` whose workers say that they have begun, and then wait.
SLOW_BUILD = """
import os, time
from pathlib import Path
from qsym.api import course
from qsym.cli import main
course.read_request = lambda source: (Path(f"{os.getpid()}.pid").touch(), time.sleep(600))
main(["build", "--no-pdf"])
"""


@pytest.fixture
def model():
    Path("note.txt").write_text("PRIVATE")
    Path("model.toml").write_text(MODEL)
    return "model.toml"


@pytest.mark.parametrize("route", [pytest.param("tex", marks=pytest.mark.tex), "typst"])
def test_text_stays_text_on_paper(route, model, monkeypatch):
    monkeypatch.setenv("QSYM_PDF", route)
    run("derive", model, "-o", "a.pdf")
    words = words_of("a.pdf").replace(" ", "")
    assert words.count(r"\input{note.txt}100%{a}*b*[c](d)") >= 2
    assert "=A1<i>&#%" in words
    assert "PRIVATE" not in words


def test_prose_cannot_read_a_file(model):
    run("derive", model, "-o", "a.tex")
    page = "\n".join(line for line in Path("a.tex").read_text().split("\n") if not line.startswith("%"))
    assert r"\input" not in page
    assert "^^" not in page


@pytest.mark.parametrize("command", [["derive"], ["exercises", "--solutions"]])
@pytest.mark.parametrize("ending", [".html", ".md"])
def test_text_stays_text_in_a_browser(command, ending, model):
    from markdown_it import MarkdownIt

    run(*command, model, "-o", "a" + ending)
    text = Path("a" + ending).read_text(encoding="utf-8")
    tags, words, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes).get("href")))
    parser.handle_data = words.append
    parser.feed(MarkdownIt().render(text) if ending == ".md" else text)
    assert "Q " + WORDS in "".join(words)
    assert ("a", "d") not in tags


def test_text_stays_text_in_a_spreadsheet(model):
    run("exercises", model, "-o", "a.md", "--key", "key.csv")
    run("table", model, "L[=A1 <i>&#%]", "--over", "mu=2,3", "-o", "table.csv")
    for name in ("key.csv", "table.csv"):
        cells = [cell for row in csv.reader(Path(name).read_text(encoding="utf-8-sig").splitlines()) for cell in row]
        assert cells
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)


@pytest.mark.parametrize(
    "arguments",
    [
        ["table", "a.csv", "P(up)", "--over", "a=1,2", "-o", "./a.csv"],
        ["plot", "a.csv", "P(up)", "--over", "a=1,2", "-o", "link.csv"],
        ["check", "work.md", "--model", "a.csv", "--csv", "a.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_matrix_is_not_written_over(arguments):
    Path("a.csv").write_text(MATRIX)
    Path("link.csv").symlink_to("a.csv")
    Path("work.md").write_text("$1 + 1 = 2$")
    assert "is an input" in run(*arguments, status=2).stderr
    assert Path("a.csv").read_text() == MATRIX


@pytest.mark.parametrize(("fault", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 2)])
def test_a_write_that_breaks_off_leaves_the_earlier_file(fault, status, monkeypatch):
    def half(path, content):
        path.write_text("half")
        raise fault

    Path("a.tex").write_text("earlier")
    monkeypatch.setattr(Path, "write_bytes", half)
    run("derive", "M/M/1/1", "P0", "-o", "a.tex", status=status)
    assert [(name, Path(name).read_text()) for name in os.listdir()] == [("a.tex", "earlier")]


def test_a_refusal_leaves_the_earlier_file():
    Path("a.tex").write_text("earlier")
    run("derive", "M/M/0", "-o", "a.tex", status=2)
    assert Path("a.tex").read_text() == "earlier"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_templates_in_any_encoding(encoding):
    Path("a.md.j2").write_bytes('Café\r\n<% include "part.j2" %>'.encode(encoding))
    Path("part.j2").write_bytes("schön\r\n".encode(encoding))
    run("render", "a.md.j2", "-o", "a.md")
    assert Path("a.md").read_bytes().decode() == "Café\nschön\n"


@pytest.mark.skipif(sys.platform != "linux", reason="the workers must be forked")
@pytest.mark.parametrize(
    ("send", "sent", "status"),
    [("killpg", signal.SIGINT, 130), ("kill", signal.SIGINT, 130), ("kill", signal.SIGTERM, -signal.SIGTERM)],
)
def test_no_worker_outlives_a_build(send, sent, status):
    Path("derivations").mkdir()
    for name in "ab":
        Path("derivations", f"{name}.toml").write_text('[queue]\nkendall = "M/M/1"')
    build = subprocess.Popen(
        [sys.executable, "-c", SLOW_BUILD],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    )
    try:
        while build.poll() is None and len(list(Path().glob("*.pid"))) < min(2, os.cpu_count()):
            time.sleep(0.05)
        getattr(os, send)(build.pid, sent)
        # The workers share the pipe, so it ends only when the last of them has.
        assert (build.communicate(timeout=60)[1], build.returncode) == (b"", status)
    except BaseException:
        os.killpg(build.pid, signal.SIGKILL)
        raise
