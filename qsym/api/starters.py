"""`new`: a model file to start from."""

from __future__ import annotations

from pathlib import Path

from qsym.errors import InputError

STARTERS = {
    "chain": """\
# A Markov chain, given by its states and transitions. Change it into your own, and try
#   qsym derive FILE -o notes.pdf
#   qsym formula FILE P_block
#   qsym eval FILE L "W in min" "P(n >= 2)"

title = "A help desk whose callers may hang up"

[chain]
state = "n in 0..3"      # `0..K` has a symbolic bound and `0..inf` none; leave this out if the states have names
servers = 1              # optional: gives Lq, Wq and utilisation
transitions = [          # a move that would leave the states does not happen
  "n -> n+1 : lambda",
  "n -> n-1 : mu",
  "n -> n-1 : (n-1)*theta if n > 1",    # moves between the same two states add up
]
# time = "discrete"      # the labels are then probabilities
# start = 0              # for questions about a given time, with --at

[values]                 # optional: formulas stay symbolic. Give units on all rates and times, or on none.
lambda = "10/h"
mu = "1/(4 min)"
theta = "1/(10 min)"

[[question]]             # optional: each becomes a worked solution
text = "What share of callers finds every line busy?"
find = "P_block"
""",
    "queue": """\
# A queue, given in Kendall's notation. Change it into your own, and try
#   qsym derive FILE -o notes.pdf
#   qsym formula FILE Wq
#   qsym eval FILE Lq "Wq in min" P_wait

title = "A bank with two tellers"

[queue]
kendall = "M/M/2"        # or M/M/c, M/M/c/K, M/D/1, M/E2/1, M^2/M/1, ...
# With M/G/1, give the law of the service time in one of these ways:
# service = { values = [1, 3], probabilities = ["1/2", "1/2"] }
# service = { density = "2*x/b^2", over = "x in 0..b" }

[values]                 # optional: formulas stay symbolic. Give units on all rates and times, or on none.
lambda = "20/h"          # arrivals
mu = "1/(4 min)"         # one over the mean service time

[[question]]             # optional: each becomes a worked solution
text = "How long does a customer wait, on average?"
find = "Wq in min"
""",
    "network": """\
# A network of queues. Change it into your own, and try
#   qsym derive FILE -o notes.pdf
#   qsym formula FILE "L[repair]"
#   qsym eval FILE L "W in min" "throughput[test]"

title = "A test bench and a repair shop"

# A closed network has no arrivals, and a population:
# [network]
# population = 3

[network.node.test]      # in a query, a node's name is its number of customers
arrivals = "lambda"      # from outside
rate = "mu1"             # of one server; or mean = "6 min"
servers = 1              # or more, or "inf"
to = { repair = "1/5" }  # the rest leaves

[network.node.repair]
rate = "mu2"
to = { test = 1 }

[values]                 # optional: formulas stay symbolic. Give units on all rates and times, or on none.
lambda = "8/h"
mu1 = "1/(4 min)"
mu2 = "1/(20 min)"

[[question]]             # optional: each becomes a worked solution
text = "How long does an item stay, on average?"
find = "W in min"
""",
}


def write_starter(kind: str, path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a kind of model is one of {', '.join(STARTERS)}, and a file's name ends in .toml")
    name = path.name if path.name.replace(".", "").replace("-", "").replace("_", "").isalnum() else "FILE"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(STARTERS[kind].replace("FILE", name))
    except OSError as error:
        reason = "this exists already, and qsym does not write over it" if path.exists() else error.strerror
        raise InputError(f"{path}: {reason}") from error
