"""The pieces of theory that are asked for by name."""

TOPICS = (
    ("poisson", "The Poisson process: its law, the gaps between arrivals, merging and splitting"),
    ("exponential", "The exponential law: its moments, and why it has no memory"),
    ("birth-death", "The steady state of a birth-death chain with any rates"),
    ("little", "Little's law: the mean number is the arrival rate times the mean time"),
    ("pasta", "Poisson arrivals see time averages"),
    ("burke", "Burke's theorem: the departures from an M/M/1 queue are a Poisson process"),
    ("hitchhiker", "The hitchhiker's paradox: the mean wait for the next event, from a random instant"),
    ("central-limit", "The law of large numbers, the central limit theorem and the normal approximation"),
)

TOPIC_NAMES = tuple(name for name, _ in TOPICS)


def topic_name(text: str) -> str:
    """The one spelling of a name: "Birth Death" is "birth-death"."""
    return "-".join(text.lower().replace("_", " ").replace("–", " ").split())
