"""Answer one question for every feature: estimates, intervals, effect sizes and p-values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from ..._data._table import group_rows
from ..._runtime._problems import Unusable
from ._evidence import evidence_of
from ._linear_model import TOO_FEW, LinearModel, linear_model
from ._questions import Question
from ._resampling import families_of

COLUMNS = [
    *("difference", "low", "high", "effect_size", "effect_low", "effect_high"),
    *("statistic", "dof", "pvalue", "adjusted", "n"),
]


class Settings(NamedTuple):
    correction: str
    n_permutations: int
    seed: int


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    overall: pd.DataFrame  # a row per feature: its first comparison, with the test of all its comparisons at once
    each: pd.DataFrame  # a row per feature and comparison
    untested: dict[str, str]  # by feature, the reason
    is_used: np.ndarray  # for each row and feature


def model_without_gaps(question: Question) -> LinearModel:
    """That of a feature which is never missing. Raises `Unusable` if even such a one could not be tested."""
    rows = question.counting(np.arange(len(question.tested)))
    if not len(rows):
        raise Unusable(TOO_FEW)
    comparisons = np.array([*question.comparisons.values()])
    return linear_model(evidence_of(question, rows, np.zeros((len(rows), 1))), comparisons)


def answer_of(question: Question, features: pd.DataFrame, settings: Settings) -> Answer:
    fitted, untested, is_used = _fitted(question, features)
    names, comparisons = features.columns.rename("feature"), list(question.comparisons)
    index = pd.MultiIndex.from_product([names, comparisons], names=["feature", "comparison"])
    overall, each = (pd.DataFrame(np.nan, own, COLUMNS) for own in (names, index))
    if fitted:
        models = [model for model, _ in fitted]
        tested = np.concatenate([numbers for _, numbers in fitted])
        together, apart = families_of(question, models, settings.n_permutations, settings.seed, settings.correction)
        parts = [_estimates(question, model) for model in models]
        found = pd.DataFrame({name: np.hstack([own[name].T.ravel() for own in parts]) for name in parts[0]})
        found = _with_intervals(found, question.effect)
        found["adjusted"] = apart.adjusted(found["pvalue"].to_numpy())
        places = (len(comparisons) * tested[:, None] + np.arange(len(comparisons))).ravel()
        each = found[COLUMNS].set_axis(index[places]).reindex(index)
        overall = each.xs(comparisons[0], level="comparison")
        if len(comparisons) > 1:
            tests = pd.concat([_omnibus(model) for model in models]).set_axis(names[tested])
            tests["adjusted"] = together.adjusted(tests["pvalue"].to_numpy())
            overall = overall.assign(**tests)[[*COLUMNS[:7], "dof1", *COLUMNS[7:]]]
        # A few random rearrangements can miss the ties that so few people must give.
        least = question.smallest_pvalue(max(len(model.span) for model in models))
        overall, each = (own.assign(adjusted=own["adjusted"].clip(lower=least)) for own in (overall, each))
    overall, each = (own.assign(n=own["n"].fillna(0).astype(int)) for own in (overall, each))
    for table in (overall, each):  # for plots, also of a selection
        table.attrs = {"effect": question.effect, "comparisons": comparisons}
    return Answer(question, overall, each, untested, is_used)


def _fitted(
    question: Question, features: pd.DataFrame
) -> tuple[list[tuple[LinearModel, np.ndarray]], dict[str, str], np.ndarray]:
    """A model for each pattern of missing values, with the numbers of its features. Then the rest of an `Answer`."""
    values, comparisons = features.to_numpy(float), np.array([*question.comparisons.values()])
    is_known = np.isfinite(values)
    fitted, is_used = [], np.zeros_like(is_known)
    untested: dict[str, str] = {}
    for pattern in group_rows(column.tobytes() for column in np.packbits(is_known, axis=0).T).values():
        numbers, rows = np.array(pattern), question.counting(np.flatnonzero(is_known[:, pattern[0]]))
        is_used[np.ix_(rows, numbers)] = True
        try:
            if not len(rows):
                raise Unusable(TOO_FEW if is_known[:, numbers].any() else "it has no value")
            own = values[np.ix_(rows, numbers)]
            model = linear_model(evidence_of(question, rows, own), comparisons)
            roundoff = 1e-12 * np.abs(own).max(axis=0)
            varies = np.abs(model.residuals(model.unexplained)).max(axis=(0, 1)) > roundoff
            if not varies.all():
                untested |= dict.fromkeys(
                    features.columns[numbers[~varies]], "it is constant, or follows from the design"
                )
                model, numbers = linear_model(evidence_of(question, rows, own[:, varies]), comparisons), numbers[varies]
        except Unusable as reason:
            untested |= dict.fromkeys(features.columns[numbers], str(reason))
            continue
        if len(numbers):
            fitted.append((model, numbers))
    return fitted, untested, is_used


def _estimates(question: Question, model: LinearModel) -> dict[str, np.ndarray]:
    """Each is (comparisons, features). An estimate over its `spread` is d, or for a correlation r / sqrt(1 - r²)."""
    evidence = model.evidence
    difference, errors = model.estimates(model.unexplained), model.errors(model.unexplained)
    error = np.maximum(np.sqrt(np.sum(errors**2, axis=0)), 1e-12 * np.abs(difference)) + 1e-300
    dof = model.dof(model.variances(errors))
    sizes = np.sum(model.influence**2, axis=1)
    # What the whole model leaves of the rows: between the clusters' own fits, and around those.
    around = np.maximum(evidence.squares - np.sum(evidence.values**2, axis=(0, 1)), 0)
    left = np.sum(model.residuals(model.unexplained) ** 2, axis=(0, 1)) + around
    spread = {
        "d_z": error * np.sqrt(evidence.n_changing),
        "d": np.sqrt(left / max(model.residual_dof, 1)),
        "r": np.sqrt(left * sizes.sum(axis=0)[:, None]),
        "partial r": error * np.sqrt(max(len(errors) - len(np.unique(evidence.kinds)), 1)),
    }[question.effect]
    n = evidence.n_subjects.sum()
    found = {"difference": difference, "error": error, "dof": dof, "spread": np.maximum(spread, 1e-9 * error), "n": n}
    return {name: np.broadcast_to(values, difference.shape) for name, values in found.items()}


def _with_intervals(found: pd.DataFrame, effect: str) -> pd.DataFrame:
    difference, error, dof = found["difference"], found["error"], found["dof"]
    statistic, reach = difference / error, stats.t.isf(0.025, dof) * error

    def as_effect(ratio: np.ndarray) -> np.ndarray:
        size = ratio * error / found["spread"]
        return size / np.hypot(1, size) if effect.endswith("r") else size

    return found.assign(
        low=difference - reach,
        high=difference + reach,
        effect_size=as_effect(statistic),
        effect_low=as_effect(noncentrality(statistic.to_numpy(), dof.to_numpy(), 0.975)),
        effect_high=as_effect(noncentrality(statistic.to_numpy(), dof.to_numpy(), 0.025)),
        statistic=statistic,
        pvalue=2 * stats.t.sf(statistic.abs(), dof),
    )


def noncentrality(statistic: np.ndarray, dof: np.ndarray, share: float) -> np.ndarray:
    """That of the t distribution of which this share lies below the statistic. It bounds an effect size."""
    # For a large t, the scatter of its denominator is nearly all of its error.
    tail = np.where(statistic > 0, 1 - share, share)
    stretch = np.sqrt(stats.chi2.ppf(tail, dof) / dof)
    found = statistic - np.sign(share - 0.5) * np.hypot(statistic * (stretch - 1), stats.norm.ppf(share))
    is_moderate = np.abs(statistic) < 30
    found[is_moderate] = special.nctdtrinc(dof[is_moderate], share, statistic[is_moderate])
    return found


def _omnibus(model: LinearModel) -> pd.DataFrame:
    """The comparisons' squares over their variances, with Box's degrees of freedom (Brunner, Dette and Munk 1997).

    Within people who each have all classes, that is the ANOVA with Greenhouse and Geisser's correction.
    """
    weights, plain_errors = np.sqrt(model.shares)[:, None], model.errors(model.unexplained)
    squares, errors = (weights * model.estimates(model.unexplained)) ** 2, weights * plain_errors
    variance = np.sum(errors**2, axis=(0, 1)) + 1e-24 * squares.sum(axis=0) + 1e-300
    shares = np.einsum("gaf,gbf->abf", errors, errors) / variance
    rank = np.linalg.matrix_rank(model.influence.reshape(-1, len(squares)), 1e-8 * np.abs(model.influence).max())
    dof1 = np.clip(1 / np.maximum(np.sum(shares**2, axis=(0, 1)), 1e-12), 1, rank)
    dof = model.overall_dof(model.variances(plain_errors))
    if model.span.shape[1] > 1:
        dof = np.maximum(dof * dof1 / rank, 1)
    ratio = squares.sum(axis=0) / variance
    return pd.DataFrame({"statistic": ratio, "dof1": dof1, "dof": dof, "pvalue": stats.f.sf(ratio, dof1, dof)})
