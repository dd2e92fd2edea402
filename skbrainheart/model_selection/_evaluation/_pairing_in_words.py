"""What the verdict, the audit and the report say of strangers' hearts."""

from collections.abc import Iterator

from ..._runtime._problems import plural
from ...base._findings import Finding, Section
from .._design._codes import is_constant
from .._design._plan import Plan
from ._pairing import NoPairing, Pairing

_TITLE = "Strangers' hearts"


def pairing_sentence(pairing: Pairing | NoPairing) -> str:
    if isinstance(pairing, NoPairing):
        return f"Strangers' hearts could not be tried, so the score is no evidence of coupling: {pairing.reason}."
    if pairing.adds:
        return f"{_scores(pairing)}, so the true pairing adds {_gain(pairing)}."
    return (
        f"{_scores(pairing)}. The true pairing is not shown to add anything, at {_gain(pairing)}, "
        "so the score is no evidence of coupling."
    )


def pairing_section(plan: Plan, pairing: Pairing | NoPairing) -> Section:
    if isinstance(pairing, NoPairing):
        text = pairing_sentence(pairing)
        return Section("strangers", _TITLE, text, findings=(Finding("pairing_untested", "warning", text),))
    values = {
        "own_heart": pairing.own,
        "strangers_heart": pairing.strangers[0],
        "pairings": pairing.n_pairings,
        "share_of_rows": pairing.share_of_rows,
    }
    message = (
        f"The score is no evidence of coupling, since the true pairing is not shown to add to it: {_gain(pairing)}. "
        "Coupling features also follow the EEG alone and the heart alone, which may explain the score."
    )
    findings = () if pairing.adds else (Finding("no_pairing_gain", "warning", message),)
    return Section("strangers", _TITLE, " ".join(_method(plan, pairing)), values, findings)


def _scores(pairing: Pairing) -> str:
    scores = f"With a stranger's heart from the same condition the score is {pairing.strangers[0]:.2f}"
    if pairing.share_of_rows == 1 and not pairing.was_cut:
        return scores
    return f"{scores}, against {pairing.own:.2f} with the person's own on the same data"


def _gain(pairing: Pairing) -> str:
    value, low, high = pairing.gain
    return f"{value:+.2f} (95% interval {low:+.2f} to {high:+.2f})"


def _method(plan: Plan, pairing: Pairing) -> Iterator[str]:
    study = plan.study
    yield (
        "The coupling features were computed again from each person's EEG and another person's heart, and the model "
        f"was trained and tested anew, in {plural(pairing.n_pairings, 'pairing')}. "
        "All other features and all cleaning kept the person's own heart."
    )
    if study.classes is None:
        yield f"The stranger's value of {study.target} lay within a third of a standard deviation of the person's own."
    if study.recordings is not None and not is_constant(study.y, study.recordings).all():
        yield (
            "The label changes within recordings, so each row was laid beside a row of the stranger's with its label. "
            "What came before and after those two rows may differ."
        )
    if pairing.share_of_rows < 1:
        yield "Rows without a counterpart, or with features that only one heart gave, were left out of both scores."
    if pairing.was_cut:
        yield "Rows longer than the stranger's were cut to that length for both scores."
