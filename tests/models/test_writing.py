"""A page names each model that it turns to in comments, which the checker must read back as that model."""

import qsym
from qsym.models.reading.directives import MARGIN, NO_MODEL
from qsym.models.reading.load import load
from qsym.models.reading.model_file import read_model_file
from qsym.models.reading.timing import with_start
from qsym.models.reading.values import read_values, specialise
from qsym.models.reading.writing import directives_of

NETWORK = """[network]
node.shop = { servers = "inf", rate = "mu", arrivals = 1, to = { till = 0.5 } }
node.till = { servers = "c", rate = 2 }
"""


def read_back(model):
    return read_model_file("\n".join(line.partition(MARGIN)[2] for line in directives_of(model)), "")


def test_a_network_with_a_value_put_in():
    model = read_model_file(NETWORK, "")
    model = specialise(model, read_values(model, {"c": 3}))
    assert read_back(model).system.nodes == model.system.nodes


def test_a_queue_with_another_start():
    again = read_back(with_start(load("M/M/1/2"), 2))
    (number,) = qsym.evaluate(again, "P(2)", values={"lambda": 1, "mu": 1}, at=0)
    assert float(number) == 1


def test_what_no_file_can_say_names_no_model():
    model = read_model_file('[queue]\nkendall = "M/G/1"\nservice = { values = ["b"], probabilities = [1] }', "")
    assert directives_of(specialise(model, read_values(model, {"b": 2}))) == NO_MODEL
