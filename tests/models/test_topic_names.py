"""Topics, by name and in a file."""

import pytest
from click.testing import CliRunner

import qsym
from qsym.cli import main
from qsym.models.model import Topic


def test_every_listed_topic_loads():
    names = [line.split()[0] for line in CliRunner().invoke(main, ["list"]).stdout.splitlines()]
    assert {"poisson", "birth-death", "central-limit"} < set(names)
    assert [qsym.load(name).system for name in names] == list(map(Topic, names))


def test_a_topic_in_a_file(load_text):
    model = load_text('title = "Births and deaths"\ntopic = "Birth death"')
    assert (model.system, model.title) == (Topic("birth-death"), "Births and deaths")


def test_a_misspelt_topic(load_text):
    with pytest.raises(qsym.InputError, match="did you mean `poisson`"):
        qsym.load("poison")
    with pytest.raises(qsym.InputError, match=r"line 1.*did you mean `burke`"):
        load_text('topic = "burk"')


@pytest.mark.parametrize(
    "arguments",
    ["eval little L", "formula little L", "derive little L", "derive little --set mu=1", "derive little --at 1"],
)
def test_a_topic_is_asked_nothing(arguments):
    result = CliRunner().invoke(main, arguments.split())
    assert (result.exit_code, "`little` is a topic" in result.stderr) == (2, True)
