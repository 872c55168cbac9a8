"""What the user may choose about a page. Every writer takes one `Style`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from qsym.errors import InputError
from qsym.language.places import did_you_mean, nearest
from qsym.render.formula.alphabet import GREEK, GREEK_NAMES

Detail = Literal["full", "normal", "brief"]
DETAILS: tuple[Detail, ...] = get_args(Detail)

PRESETS = {
    "default": "",
    "pi": "P=pi",
    "NT": "L=N, Lq=N_q, W=T, Wq=T_q",
    "bertsekas-gallager": "P=p, L=N, Lq=N_Q, W=T, Wq=W, servers=m",
    "gross-harris": "P=p, servers=c",
    "harchol-balter": "P=pi, L=E[N], Lq=E[N_Q], W=E[T], Wq=E[T_Q], servers=k",
    "hillier-lieberman": "servers=s",
    "kleinrock": "P=p, L=Nbar, Lq=Nbar_q, W=T, Wq=W, servers=m",
    "ross": "Lq=L_Q, Wq=W_Q, servers=k",
}
MEASURES = ("L", "Lq", "W", "Wq")

_LETTER = "|".join(["[A-Za-z]", *GREEK])
_NEW_NAME = re.compile(
    rf"(?P<mean>E\[)?(?P<stem>{_LETTER})(?P<bar>bar)?(?:_?(?P<below>[0-9]+|[qQ])|_(?P<word>\w+))?(?(mean)\])"
)


@dataclass(frozen=True)
class Letter:
    """A letter as the user wants it: N, N_q, Nbar_q (with a bar) or E[N_q]."""

    stem: str
    subscript: str = ""
    decoration: Literal["", "bar", "mean"] = ""

    @property
    def name(self) -> str:
        return f"{self.stem}_{self.subscript}" if self.subscript else self.stem


@dataclass(frozen=True)
class Notation:
    """New letters for "P" (of a state), the measures, the "servers", or any other letter by its name."""

    letters: tuple[tuple[str, Letter], ...] = ()

    @classmethod
    def read(cls, *wishes: str | Mapping[str, str]) -> Notation:
        """From presets and renamings, such as "kleinrock, servers=s" or {"P": "pi"}. A later wish wins."""
        letters: dict[str, Letter] = {}
        for wish in wishes:
            entries = wish.split(",") if isinstance(wish, str) else [f"{old}={new}" for old, new in wish.items()]
            for entry in filter(None, map(str.strip, entries)):
                letters.update([_renaming(entry)] if "=" in entry else cls.read(_preset(entry)).letters)
        return cls(tuple(letters.items()))


def _preset(name: str) -> str:
    for known, wishes in PRESETS.items():
        if known.lower() == name.lower():
            return wishes
    choice = f"one of {', '.join(PRESETS)}{did_you_mean(nearest(name, PRESETS))}"
    raise InputError(f"notation: `{name}` is neither a renaming, such as P=pi, nor {choice}")


def _renaming(entry: str) -> tuple[str, Letter]:
    spelt = "".join(GREEK_NAMES.get(character, character) for character in entry)
    old, _, new = map(str.strip, spelt.partition("="))
    old = {"L_q": "Lq", "W_q": "Wq", "lamda": "lambda"}.get(old, old)
    if not old.isidentifier():
        raise InputError(f"notation: in `{entry}`, `{old}` is not the name of a letter")
    if not (parts := _NEW_NAME.fullmatch(new)):
        raise InputError(f"notation: in `{entry}`, `{new}` is not a letter such as m, pi or N_q")
    if new in ("d", "e", "o", "E"):
        raise InputError(f"notation: in `{entry}`, `{new}` is kept for d/dt, e^x, o(h) and E[X]; choose another letter")
    if (parts["mean"] or parts["bar"]) and old not in MEASURES:
        raise InputError(f"notation: in `{entry}`, only the means {', '.join(MEASURES)} can take a bar or E[…]")
    subscript = parts["below"] or parts["word"] or ""
    return old, Letter(parts["stem"], subscript, "mean" if parts["mean"] else "bar" if parts["bar"] else "")


@dataclass(frozen=True)
class Style:
    detail: Detail = "normal"
    notation: Notation = field(default_factory=Notation)
    templates: Path | None = None  # a folder whose templates take the place of qsym's own

    def __post_init__(self) -> None:
        if self.detail not in DETAILS:
            raise InputError(f"the detail must be one of {', '.join(DETAILS)}, not `{self.detail}`")
        if self.templates is not None and not Path(self.templates).is_dir():
            raise InputError(f"{self.templates}: there is no such folder of templates")


DEFAULT = Style()
