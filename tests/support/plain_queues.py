"""Queues in floating point, written without qsym."""

import math

import mpmath as mp


def law(lam, mu, c, room, population=None):
    """The probabilities of 0, ..., room customers."""
    logs = [0.0]
    for n in range(room):
        logs.append(logs[-1] + math.log(lam * (population - n if population else 1) / (min(n + 1, c) * mu)))
    top = max(logs)
    total = math.fsum(math.exp(x - top) for x in logs)
    return [math.exp(x - top) / total for x in logs]


def erlang_b(c, load):
    lost = 1.0
    for n in range(1, c + 1):
        lost = load * lost / (n + load * lost)
    return lost


def erlang_c(c, load):
    lost = erlang_b(c, load)
    return lost / (1 - load / c * (1 - lost)) if c > load else math.inf


def queue_length(c, load):
    return erlang_c(c, load) * load / (c - load)


def tail(time, t, lam, mu, c, room, population=None):
    """Condition on the state found, with the incomplete gamma function for the wait and quadrature for the service."""
    chances = law(lam, mu, c, room, population)[:-1]
    flows = [p * (population - n if population else 1) for n, p in enumerate(chances)]

    def waits(x):
        beyond = (flow * mp.gammainc(n - c + 1, c * mu * x, regularized=True) for n, flow in enumerate(flows) if n >= c)
        return mp.fsum(beyond) / math.fsum(flows)

    if time == "Wq":
        return float(waits(t))
    rest = mp.quad(lambda x: mu * mp.exp(-mu * x) * waits(t - x), [0, t], method="gauss-legendre", maxdegree=4)
    return float(mp.exp(-mu * t) + rest)
