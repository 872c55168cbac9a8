"""Which method serves a network: by whether it is open, and by its size."""

from __future__ import annotations

import math

import sympy as sp

from qsym.methods.common.method import Method
from qsym.methods.networks.convolution import ClosedByConvolution
from qsym.methods.networks.few_states import ClosedWithFewStates
from qsym.methods.networks.mean_values import ClosedByMeanValues
from qsym.methods.networks.open import OpenNetwork
from qsym.methods.networks.sums import ClosedBySums
from qsym.models.model import Model
from qsym.models.network import Network
from qsym.proof.board import Board

FEW_STATES = 10
MOST_CUSTOMERS, MOST_ENTRIES = 36, 400  # of a convolution on the page
MOST_TERMS = 130  # of a normalising constant that is a polynomial in symbolic rates


def network_method(model: Model, board: Board) -> Method:
    network = model.system
    assert isinstance(network, Network)
    nodes, population = network.nodes, network.population
    if population is None:
        return OpenNetwork(model, board)
    if population.is_Integer and all(node.servers.is_number for node in nodes):
        states = math.comb(int(population) + len(nodes) - 1, len(nodes) - 1)
        if states <= FEW_STATES:
            return ClosedWithFewStates(model, board)
        is_small = population <= MOST_CUSTOMERS and population * len(nodes) <= MOST_ENTRIES
        if is_small and not network.parameters and all(node.servers in (1, sp.oo) for node in nodes):
            return ClosedByMeanValues(model, board)
        if is_small and (states <= MOST_TERMS or not network.parameters):
            return ClosedByConvolution(model, board)
    return ClosedBySums(model, board)
