"""The reasons for which qsym gives no answer."""


class QsymError(Exception):
    """qsym cannot answer; the message says why, in words meant for the user."""


class InputError(QsymError):
    """The input is at fault. The message names the place and the cause."""


class NoAnswerError(QsymError):
    """The question has no answer: no steady state, or no unique one."""


class UnsupportedError(QsymError):
    """No method of qsym reaches this model or query."""


class LimitError(QsymError):
    """The work would pass one of qsym's limits."""


class VerificationError(QsymError):
    """One of qsym's own steps was refuted or left undecided, so the derivation stops."""
