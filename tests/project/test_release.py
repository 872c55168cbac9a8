"""What users were promised: the names, flags and keys of a release, and that its model files still open.

To promise something new, add it to tests/released/interface.json. Nothing there is changed or taken out.
"""

import inspect
import json
import tomllib
from pathlib import Path

import pytest
from support.commands import run

import qsym
from qsym.cli import main

RELEASED = Path(__file__).parents[1] / "released"
PROMISED = json.loads((RELEASED / "interface.json").read_text(encoding="utf-8"))
ANSWERS = tomllib.loads((RELEASED / "answers.toml").read_text(encoding="utf-8"))


def test_public_names_are_those_promised():
    assert sorted(qsym.__all__) == sorted([*PROMISED["functions"], *PROMISED["classes"], "__version__"])


@pytest.mark.parametrize("name", PROMISED["functions"])
def test_function_keeps_its_arguments(name):
    parameters = inspect.signature(getattr(qsym, name)).parameters.values()
    found = [f"{parameter.name}: {parameter.kind.description}" for parameter in parameters]
    assert found == PROMISED["functions"][name]


@pytest.mark.parametrize("name", PROMISED["classes"])
def test_class_keeps_its_attributes(name):
    kind = getattr(qsym, name)
    assert issubclass(kind, qsym.QsymError) == name.endswith("Error")
    assert set(PROMISED["classes"][name]) <= {*dir(kind), *inspect.get_annotations(kind)}


def test_commands_keep_their_flags():
    flags = {
        name: sorted(flag for option in command.params for flag in option.opts if flag.startswith("-"))
        for name, command in main.commands.items()
    }
    assert flags == PROMISED["flags"]


@pytest.mark.parametrize(
    "arguments",
    [["eval", "M/M/1", "L", "--set", "lambda=1", "--set", "mu=2"], ["derive", "M/M/1/1"], ["check", "a.txt"]],
)
def test_json_keeps_its_keys(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.txt").write_text("1/2 + 1/3 = 5/6\n")
    ((top, keys),) = PROMISED["json"][arguments[0]].items()
    assert set(keys) <= json.loads(run(*arguments, "--json").stdout)[top][0].keys()


def test_every_released_file_has_answers():
    assert {path.name for path in (RELEASED / "models").iterdir()} == ANSWERS.keys()


@pytest.mark.parametrize("name", ANSWERS)
def test_released_model_file_gives_the_same_answers(name):
    numbers = qsym.evaluate(RELEASED / "models" / name, *ANSWERS[name])
    assert {number.query: number.value for number in numbers} == pytest.approx(ANSWERS[name], rel=1e-9)
