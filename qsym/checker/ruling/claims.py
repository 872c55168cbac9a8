"""The verdict on one claim, by its kind."""

from __future__ import annotations

import sympy as sp

from qsym.algebra.atoms import Label
from qsym.checker.glossary.meanings import headword
from qsym.checker.glossary.service import letter_of_time
from qsym.checker.lines import Line, is_index, is_name, names_in, replaced
from qsym.checker.reading import Decimal, as_text
from qsym.checker.ruling import intent
from qsym.checker.ruling.equations import ruling_on_equation
from qsym.checker.ruling.hearing import Hearing, Ruling
from qsym.checker.ruling.matrices import has_matrix, ruling_on_matrices
from qsym.checker.sampling.outcomes import Outcome
from qsym.checker.sampling.rounding import relative_error

_ABBREVIATIONS = ("rho", "a", "A", "r")


def ruling_on(hearing: Hearing) -> Ruling:
    line = hearing.lines[0]
    if has_matrix(line, hearing.scope.matrices):
        return ruling_on_matrices(hearing)
    if any(isinstance(side, Label) for side in line.sides):
        return Ruling("given", "it explains a name in words")
    if hearing.claim.relation in ("<<", ">>"):
        return Ruling("given", "an assumption about orders of magnitude")
    if hearing.words.excludes and not hearing.formula.display:
        return Ruling("given", "a case that is left out")
    if line.relation != "=":
        return _on_inequality(hearing)
    if line.right == sp.oo and hearing.scope.glossary and hearing.scope.glossary.is_parameter(line.left):
        hearing.scope.is_other_model, hearing.scope.naming = True, ""
        return Ruling("given", "a limiting case, which is another model")
    _give_way_to_the_words(hearing, line)
    if not _is_definition(hearing, line):
        return ruling_on_equation(hearing)
    if not intent.sets_parameter(line, hearing.scope) and not hearing.is_apart:
        hearing.scope.take_as_own(line.left)
    hearing.adopt(line)
    return Ruling("given", f"it {'sets' if line.is_value else 'defines'} {as_text(line.left)}")


def _give_way_to_the_words(hearing: Hearing, line: Line) -> None:
    """After "let S be the sojourn time", E[S] is not the mean service time."""
    scope = hearing.scope
    has_batches = bool(scope.glossary and scope.glossary.queue and scope.glossary.queue.batch)
    for name in line.names if scope.glossary else ():
        if not (letter := letter_of_time(name)) or (has_batches and letter == "X"):  # that is the size of a batch
            continue
        is_told = bool(scope.other_times) if has_batches else letter in scope.other_times
        if (is_told or (name == line.left and hearing.words.names_other_time)) and headword(name) not in scope.told:
            scope.options[headword(name)] = [None]


def _is_definition(hearing: Hearing, line: Line) -> bool:
    """The document's own definition of rho, or of the offered load, wins over the usual one."""
    scope, left = hearing.scope, line.left
    if hearing.claim.link or not is_name(left) or left in names_in(line.right):
        return False
    if hearing.claim.relation in (":=", "=:") or intent.sets_parameter(line, scope) or is_index(left):
        return True
    grounds = scope.grounds()
    if str(left) not in _ABBREVIATIONS or not grounds.meaning(left) or headword(left) in scope.told:
        return False
    own = {name: sp.S.One for name in names_in(line.right) if scope.options.get(headword(name)) == [None]}
    is_formula = grounds.in_parameters(replaced(line.right, own)) is not None
    return is_formula and not line.is_value and not line.right.has(Decimal)


def _on_inequality(hearing: Hearing) -> Ruling:
    """Most inequalities are conditions. Only one between numbers, or between a model's quantities, can be wrong."""
    outcomes = [outcome for line in hearing.lines for found in hearing.trials(line) for outcome in found]
    line, outcome = hearing.lines[0], outcomes[0]
    held = next((each for each in outcomes if each.kind == "holds"), None)
    if held and (held.is_numeric or held.asks_model or line.subject is None):
        reason = "at the values in force" if held.is_numeric else "at every point that was tried"
        return Ruling("proved" if held.is_exact else "tested", reason, held)
    if all(each.kind == "fails" and len(each.failures) == len(each.samples) for each in outcomes):
        if _is_order_asserted(hearing, outcome):
            return Ruling("wrong", "the two sides are not in this order", outcome)
        if outcome.is_numeric:
            return Ruling("undecided", "it fails at the values in force, but may be meant as a condition")
    if not (line.indices or hearing.is_apart or None in map(outcome.grounds.in_parameters, line.sides)):
        hearing.scope.suppose(sp.Rel(line.left, line.right, line.relation, evaluate=False))
    return Ruling("given", "a condition")


def _is_order_asserted(hearing: Hearing, outcome: Outcome) -> bool:
    line, words, scope = outcome.line, hearing.words, hearing.scope
    if words.poses or words.supposes or scope.is_other_model or hearing.formula.in_table or hearing.chain.mistake:
        return False
    is_between = outcome.asks_model and all(map(names_in, line.sides)) and not outcome.support & scope.stale
    return (is_between or not line.names) and bool(relative_error(outcome) > 1e-20)
