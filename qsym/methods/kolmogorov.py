"""From the flows in and out of each state to the Kolmogorov forward equations, and on to the balance equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from qsym.algebra.atoms import DELTA_T, LittleO, Quantity, unused_name
from qsym.algebra.span import Span
from qsym.methods.names import probability, state_name
from qsym.models.chain import Chain
from qsym.proof.board import Board
from qsym.proof.derivation import Omitted
from qsym.proof.step import Statement, Step

MOST_INTERVAL_EQUATIONS = 3


@dataclass(frozen=True)
class Flows:
    """The rates out of and into a state, or each state of a range."""

    state: tuple[sp.Expr, ...]
    out: sp.Expr
    into: tuple[tuple[tuple[sp.Expr, ...], sp.Expr], ...]  # (source, rate)
    over: tuple[Span, ...] = ()

    def inflow(self, chain: Chain, time: sp.Expr | None = None) -> sp.Expr:
        return sp.Add(*(rate * probability(chain, source, time) for source, rate in self.into))

    def outflow(self, chain: Chain, time: sp.Expr | None = None) -> sp.Expr:
        return self.out * probability(chain, self.state, time)


def time_symbol(board: Board) -> sp.Symbol:
    return sp.Symbol(unused_name(["t", "tau"], board.symbols), positive=True)


def forward_equations(board: Board, chain: Chain, states: Sequence[Flows], example: Flows) -> list[Step]:
    """The small-interval argument, in full for the example."""
    t = time_symbol(board)
    board.section("The Kolmogorov equations")
    board.say(
        "Write {} for the probability that the chain is in state {} at time {}. "
        "In a short time {}, a transition takes place with a probability of its rate times {}, up to terms {} that "
        "vanish faster; two or more transitions have probability {}.",
        *(probability(chain, example.state, t), state_name(chain.label(example.state)), t),
        *(DELTA_T, DELTA_T, LittleO(DELTA_T), LittleO(DELTA_T)),
    )
    board.say("To be in a state at time {}, the chain must have stayed there or have just arrived:", t + DELTA_T)
    intervals = {flows: board.given(_interval(chain, flows, t), "small interval") for flows in states}
    shown = states if len(states) <= MOST_INTERVAL_EQUATIONS else [example]
    board.show(*(intervals[flows] for flows in shown))
    board.put(Omitted(tuple(step for flows, step in intervals.items() if flows not in shown)))

    now, later = (probability(chain, example.state, time) for time in (t, t + DELTA_T))
    change = _change(chain, example, t) + LittleO(DELTA_T) / DELTA_T
    board.say("Take {} from both sides of {} and divide by {}:", now, intervals[example], DELTA_T)
    quotient = Statement((later - now) / DELTA_T, change, example.over)
    intervals[example] = board.deduce(quotient, "difference quotient", by=[intervals[example]])
    board.show(intervals[example])

    board.say(
        "As {} tends to zero, the left side becomes a derivative and the last term vanishes. "
        "The same holds for every state, and gives the Kolmogorov forward equations:",
        DELTA_T,
    )
    equations = []
    for flows in states:
        slope = sp.Derivative(probability(chain, flows.state, t), t)
        equations.append(
            board.deduce(Statement(slope, _change(chain, flows, t), flows.over), "limit", by=[intervals[flows]])
        )
    board.show(*equations)
    return equations


def generator(board: Board, matrix: sp.ImmutableMatrix) -> Step:
    t = time_symbol(board)
    law, name = Quantity("P", [], [t]), Quantity(unused_name("QA", board.symbols))
    board.say(
        "Together they say that the derivative of the row vector {} is that vector times the generator {}. "
        "Its entry in row {} and column {} is the rate from the one state to the other, and each row adds up to zero:",
        *(law, name, sp.Symbol("i"), sp.Symbol("j")),
    )
    step = board.given(Statement(name, matrix), "generator")
    board.show(step)
    return step


def balance_equations(board: Board, chain: Chain, states: Sequence[Flows], forward: Sequence[Step]) -> list[Step]:
    t = time_symbol(board)
    board.say(
        "In the steady state the probabilities no longer change, so we drop {} and set each derivative to zero. "
        "What is left says that the flow out of each state equals the flow into it:",
        t,
    )
    involved = dict.fromkeys(state for flows in states for state in (flows.state, *dict(flows.into)))
    places = [(state, ()) for state in involved] if chain.names else [(chain.variables, chain.spans)]
    steady = [
        board.given(Statement(probability(chain, state, t), probability(chain, state), over), "steady state")
        for state, over in places
    ]
    equations = [
        board.deduce(
            Statement(flows.outflow(chain), flows.inflow(chain), flows.over), "balance", by=[equation, *steady]
        )
        for flows, equation in zip(states, forward, strict=True)
    ]
    board.show(*equations)
    return equations


def _interval(chain: Chain, flows: Flows, t: sp.Symbol) -> Statement:
    stayed = (1 - flows.out * DELTA_T) * probability(chain, flows.state, t)
    arrived = sp.Add(*(rate * DELTA_T * probability(chain, source, t) for source, rate in flows.into))
    return Statement(probability(chain, flows.state, t + DELTA_T), stayed + arrived + LittleO(DELTA_T), flows.over)


def _change(chain: Chain, flows: Flows, t: sp.Symbol) -> sp.Expr:
    return flows.inflow(chain, t) - flows.outflow(chain, t)
