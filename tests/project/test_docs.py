"""Every example in the README and under docs/ runs, and prints what the page shows.

A page's blocks run in order, in a folder that holds a copy of derivations/:

    toml     is a model, and must load; if its first line is `# NAME.toml`, it is saved under that name
    text, jinja, latex  is saved as a file, if its first line is `# NAME` or `% NAME`
    console  each `$ qsym ...` must print the lines that follow it; other commands are not run
    pycon    is a doctest

In the output, `...` stands for any text, and the amount of white space does not count.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import qsym
from qsym.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LENIENT = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def load_model(block):
    named = re.match(r"# (\S+\.toml)\n", block)
    path = Path(named[1] if named else "unnamed.toml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(block, encoding="utf-8")
    qsym.load(path)


def save_file(block):
    if named := re.match(r"[#%] (\S+\.\w+)\n", block):
        Path(named[1]).write_text(block, encoding="utf-8")


def run_commands(block):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        if program == "qsym":
            result = CliRunner().invoke(main, arguments, prog_name="qsym", catch_exceptions=False)
            report = f"$ {command}\n{result.output}"
            assert doctest.OutputChecker().check_output(shown, result.output, LENIENT), report
            assert result.exit_code == (2 if shown.startswith("qsym: ") else 1 if ": wrong: " in shown else 0), report


def run_python(block, names):
    test, reports = doctest.DocTestParser().get_doctest(block, names, "example", None, 0), []
    doctest.DocTestRunner(optionflags=LENIENT).run(test, out=reports.append, clear_globs=False)
    assert not reports, "".join(reports)
    names.update(test.globs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    if (ROOT / "derivations").is_dir():
        shutil.copytree(ROOT / "derivations", "derivations")
    names = {}
    runners = {"toml": load_model, "console": run_commands, "pycon": lambda block: run_python(block, names)}
    runners |= dict.fromkeys(["text", "jinja", "latex"], save_file)
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S):
        if language in runners:
            runners[language](block)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]+\.md|(?=#))#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.is_file(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
