"""What cannot be broken off from within is ended from outside, with a message."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-in must reach the workers by a fork")

PROGRAM = """
import os, sys
from pathlib import Path
from qsym import supervision
from qsym.api import course, formulas
from qsym.cli import main

def deaf():
    Path("started").touch()
    sum(range(10**15))  # one call, which holds the interpreter as FLINT does

def read_request(source, *rest, real=course.read_request):
    if "bad" in str(source):
        {fault}()
    return real(source, *rest)

course.read_request = formulas.read_request = read_request
supervision.GRACE = 1
main()
"""


def start(fault, *arguments, seconds=1):
    return subprocess.Popen(
        [sys.executable, "-c", PROGRAM.format(fault=fault), *arguments],
        env=os.environ | {"QSYM_MAX_SECONDS": str(seconds), "PYTHONFAULTHANDLER": ""},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    )


def ending(process):
    return process.communicate(timeout=120)[1], process.returncode


@pytest.mark.parametrize(("fault", "reason"), [("deaf", "set QSYM_MAX_SECONDS"), ("os.abort", "more memory")])
def test_the_command_is_ended_and_says_why(fault, reason):
    message, status = ending(start(fault, "formula", "bad.toml", "L"))
    assert (status, message.count("\n")) == (2, 1)
    assert reason in message


def test_ctrl_c_ends_a_long_call():
    process = start("deaf", "formula", "bad.toml", "L", seconds=100)
    while process.poll() is None and not Path("started").exists():
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert ending(process) == ("", 130)


def test_a_file_that_ends_its_worker_does_not_stop_a_build():
    Path("derivations").mkdir()
    for name in ("a", "bad", "c"):
        Path("derivations", f"{name}.toml").write_text('queries = ["P0"]\n[queue]\nkendall = "M/M/1/1"')
    message, status = ending(start("os.abort", "build", "--no-pdf", seconds=100))
    assert status == 2
    assert "bad.toml: the work takes too long, or more memory" in message
    assert sorted(os.listdir("output")) == ["a.tex", "c.tex", "course.tex"]
