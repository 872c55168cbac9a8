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
