import subprocess

import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("QSYM_DEBUG", raising=False)


@pytest.fixture
def bank(tmp_path):
    """rho = 2/3, so P_wait = 8/15, Lq = 16/15 and Wq = 3.2 min."""
    (tmp_path / "bank.toml").write_text('[queue]\nkendall = "M/M/2"\n[values]\nlambda = "20/h"\nmu = "15/h"')
    return "bank.toml"


@pytest.fixture
def pdflatex(tmp_path):
    def compile_document(text):
        (tmp_path / "paper.tex").write_text(text)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")

    return compile_document


@pytest.fixture
def words_of():
    def extract(pdf):
        return " ".join(subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True).split())

    return extract
