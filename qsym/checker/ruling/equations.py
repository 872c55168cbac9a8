"""The verdict on an equation, and what it leaves behind for the lines below."""

from __future__ import annotations

from dataclasses import replace

from qsym.algebra.size import size
from qsym.checker.lines import Line, family, names_in
from qsym.checker.reading import Decimal, as_text
from qsym.checker.ruling import carrying, intent
from qsym.checker.ruling.doubts import doubt_about, is_own_letter, states_law, unconfirmed
from qsym.checker.ruling.hearing import Hearing, Ruling, basis, lines_of
from qsym.checker.sampling.outcomes import Outcome
from qsym.checker.sampling.rounding import is_miscalculated, is_rounded
from qsym.checker.sampling.slips import likely_slip, slight_slip
from qsym.checker.sampling.trial import trial

MOST_EXPLANATIONS = 4
SHORTEST_IDENTITY = 5  # signs; a shorter equation, such as z = z^2, is near an identity by chance


def ruling_on_equation(hearing: Hearing) -> Ruling:
    hearing.scope.free_constants(hearing.lines[0], is_announced=hearing.words.is_general_solution)
    tried: list[Outcome] = []
    for outcomes in (found for line in hearing.lines for found in hearing.trials(line)):
        if held := _holding(outcomes):
            return _sound(hearing, held)
        tried += outcomes
    converted = [each for outcome in tried[:1] for each in hearing.in_other_units(outcome)]
    if held := _holding(converted):
        return _sound(hearing, held)
    tried += filter(hearing.is_near, converted)
    whole = _whole_chain(hearing)
    if held := _holding(whole):
        hearing.chain.mistake = 0
        return _sound(hearing, held, f"the right side is equal to {as_text(hearing.claim.first)}, ")
    if fitting := [outcome for outcome in tried if outcome.fits]:
        return _fitted(hearing, fitting)
    if unsettled := next((outcome for outcome in tried if outcome.kind == "open"), None):
        return _given(hearing, unsettled)
    is_miscalculation = tried[0].kind == "fails" and is_miscalculated(tried[0]) if tried else False
    if near := [x for x in whole if (is_rounded(x, hearing.scope.data) if is_miscalculation else hearing.is_near(x))]:
        hearing.chain.mistake = 0
    if near := near or list(filter(hearing.is_near, tried)):
        return _rounded(hearing, near)
    failed = [outcome for outcome in tried if outcome.kind == "fails"]
    if not failed or (len(hearing.lines) > 1 and len(failed) < len(tried)):
        return _given(hearing, tried[0])
    if explained := _explained(hearing, failed):
        return explained
    failure = _likeliest(hearing, failed)
    hearing.scope.is_law_stated |= hearing.formula.display and states_law(failure)
    ruling = _redefined(hearing, failure) or _failure(hearing, failure, whole)
    return replace(ruling, excused=failure) if ruling.verdict in ("given", "undecided") else ruling


def _likeliest(hearing: Hearing, failed: list[Outcome]) -> Outcome:
    """Of the ways to understand a failing line, one with constants to choose, or one that a small change mends."""
    failed = [outcome for outcome in failed if outcome.is_fitted] or failed
    others = [x for x in failed[:MOST_EXPLANATIONS] if x.line == failed[0].line and x.grounds != failed[0].grounds]
    if not others or not unconfirmed(failed[0], hearing.scope):
        return failed[0]
    return next((outcome for outcome in (failed[0], *others) if likely_slip(outcome)), failed[0])


def _fitted(hearing: Hearing, fitting: list[Outcome]) -> Ruling:
    scope, outcome = hearing.scope, fitting[0]
    scope.narrow(outcome.line, [each.grounds.choices for each in fitting])
    hearing.adopt(outcome.line)
    return Ruling("tested", "by the model, for suitable constants")


def _holding(outcomes: list[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.kind == "holds"]


def _whole_chain(hearing: Hearing) -> list[Outcome]:
    """The first expression of the chain against the newest."""
    whole = hearing.opened(hearing.lines[0])
    return [] if whole == hearing.lines[0] else [outcome for found in hearing.trials(whole) for outcome in found]


def _sound(hearing: Hearing, held: list[Outcome], opening: str = "") -> Ruling:
    scope, outcome = hearing.scope, held[0]
    line = hearing.opened(outcome.line)
    if outcome.asks_model or outcome.is_numeric:  # an identity holds whatever its letters mean
        scope.narrow(outcome.line, [each.grounds.choices for each in held])
    if hearing.chain.mistake:
        return _carried(hearing, line, hearing.chain.mistake)
    scope.remember(line)
    if hearing.claim.link and any(old.left == line.left and old.is_dynamic for old in scope.premises):
        hearing.adopt(line)  # an integral of unknowns has no value at a point, but its outcome has
    if outcome.is_numeric and line.is_value:
        scope.valued.add(line.left)
        scope.data |= {line.right.value} if isinstance(line.right, Decimal) else set()
    reason = basis(outcome) or ("by arithmetic" if outcome.is_numeric else "an identity")
    return Ruling("proved" if outcome.is_exact else "tested", opening + reason, outcome)


def _carried(hearing: Hearing, line: Line, mistake: int) -> Ruling:
    hearing.chain.mistake = mistake
    hearing.scope.believe(replace(line, number=mistake), "wrong")
    return Ruling("carried", f"a sound step from line {mistake}, which is wrong")


def _rounded(hearing: Hearing, near: list[Outcome], cause: str = "rounding") -> Ruling:
    scope, line = hearing.scope, hearing.opened(near[0].line)
    if hearing.chain.mistake:
        return _carried(hearing, line, hearing.chain.mistake)
    scope.narrow(near[0].line, [outcome.grounds.choices for outcome in near])
    scope.believe(line, "rounded")
    scope.valued.add(line.left)
    return Ruling("rounded", f"off only through {cause}", near[0])


def _explained(hearing: Hearing, failed: list[Outcome]) -> Ruling | None:
    """By an earlier line that the author has gone on from."""
    if hearing.chain.mistake and not basis(failed[0]):
        return None
    for outcome in failed[:MOST_EXPLANATIONS]:
        if found := carrying.source(outcome, hearing.scope):
            (earlier, kind), line = found, hearing.opened(outcome.line)
            if kind == "wrong":
                return _carried(hearing, line, earlier.number)
            if kind == "rounded":
                return _rounded(hearing, [outcome], f"the rounding on line {earlier.number}")
            hearing.scope.believe(line, kind)
            reason = f"it follows from line {earlier.number}, which is {kind}"
            return Ruling("tested" if kind == "given" else "undecided", reason)
    return None


def _given(hearing: Hearing, outcome: Outcome, doubt: str = "") -> Ruling:
    """Nothing here decides the line, so the lines below are judged from it."""
    grounds = outcome.grounds
    line = next(each for each in hearing.lines if each.left == outcome.line.left)
    if outcome.kind == "void" and all(grounds.meaning(name) or not grounds.is_unknown(name) for name in line.names):
        return Ruling("undecided", "no value could be found for it under the conditions in force", outcome)
    if hearing.is_approximate and not line.is_value:
        return Ruling("undecided", "an approximation, whose quality is not judged")
    is_step = bool(hearing.claim.link and line.subject is None and names_in(line.right) & names_in(line.left))
    hearing.adopt(hearing.opened(line) if is_step or outcome.kind == "void" else line)
    if doubt or is_step:
        return Ruling("undecided", doubt or "the lines above neither show nor refute this step", outcome)
    return Ruling("given", "nothing here decides it, so it is a premise for the lines below", outcome)


def _redefined(hearing: Hearing, outcome: Outcome) -> Ruling | None:
    if hearing.claim.link or not is_own_letter(hearing, outcome):
        return None
    name = outcome.line.left
    old = {premise for premise in outcome.support if family(premise.left) == family(name)}
    hearing.scope.take_as_own(name)
    hearing.scope.discard(old)
    hearing.adopt(hearing.lines[0])
    return Ruling("given", f"it defines {as_text(name)}" + " anew" * bool(old))


def _failure(hearing: Hearing, outcome: Outcome, whole: list[Outcome]) -> Ruling:
    scope, displaced = hearing.scope, set[Line]()
    while outcome.kind == "fails" and (stale := outcome.support & scope.stale):
        displaced |= stale
        outcome = trial(outcome.line, outcome.grounds.without(stale))
    if outcome.kind == "holds":
        return _sound(hearing, [outcome])
    asserted = _asserted(hearing, outcome, whole)
    if asserted is None and not displaced and _is_nearly_true(hearing, outcome):
        asserted = outcome
    if asserted is None:
        scope.discard(displaced)
        is_result = displaced and (hearing.claim.link or outcome.asks_model)
        doubt = f"it differs from {lines_of(displaced) or 'the values of the model'}, which may no longer apply"
        return _given(hearing, replace(outcome, kind="open"), doubt if is_result else "")
    line = hearing.opened(outcome.line)
    if doubt := doubt_about(hearing, asserted):
        now, before = scope.grounds().meaning, asserted.grounds.meaning
        if any(before(name) and not now(name) for name in line.names):
            return _given(hearing, replace(outcome, kind="open"))  # a letter has turned out to be the author's own
        scope.believe(line, "undecided")
        return Ruling("undecided", doubt)
    hearing.chain.mistake = hearing.claim.line
    scope.believe(line, "wrong")
    return Ruling("wrong", f"the two sides differ, {basis(asserted)}".strip(", "), asserted)


def _is_nearly_true(hearing: Hearing, outcome: Outcome) -> bool:
    """Whether a line that might be an equation to solve, or a premise, is one slip of the pen from an identity."""
    line = outcome.line
    if outcome.kind != "fails" or outcome.letters & outcome.guessed:
        return False
    if size(line.sides) < SHORTEST_IDENTITY and not (outcome.asks_model and line.subject is None):
        return False
    is_posed = hearing.words.poses or (hearing.words.is_solved and not outcome.asks_model)
    may_be_identity = hearing.claim.link or outcome.asks_model or (line.subject is None and not is_posed)
    return bool(may_be_identity and slight_slip(outcome))


def _asserted(hearing: Hearing, outcome: Outcome, whole: list[Outcome]) -> Outcome | None:
    """The failure of the link, or else of the whole chain, if the author means it to hold in general."""
    if outcome.kind != "fails":
        return None
    if intent.is_asserted(outcome, hearing.words, is_link=bool(hearing.claim.link)):
        return outcome
    is_refuted = all(x.kind == "fails" and x.asks_model and not x.support & hearing.scope.stale for x in whole)
    if whole and is_refuted and not hearing.chain.mistake and intent.is_asserted(whole[0], hearing.words, is_link=True):
        return whole[0]
    return None
