"""Findings on what predicts the label without any physiology."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._data._table import cell_kinds, is_table
from ..._runtime._problems import listing
from ...base._cut_rows import spans_read
from ...base._findings import Finding
from .._design._design import Design
from .._study._folds import Split
from .._study._inputs import Study
from .._study._scoring import balanced_accuracy, r2
from ._leakage import numeric_rows, on_both_sides

_FEWEST_FOR_A_COPY = 20  # rows, below which a flag can match the classes by chance


def shortcuts(study: Study, design: Design, splits: list[Split]) -> Iterator[Finding]:
    if is_table(study.X) and (found := predicted_by(study, design, np.diff(spans_read(study.model, study.X)).ravel())):
        yield Finding(
            "length",
            "problem",
            f"The length of a row alone predicts {study.target} ({found}). Many features change with "
            "length, so the model can read the label from it. Cut windows or epochs of equal length.",
        )
    if found := predicted_by_kinds(study, design, missing_patterns(study)):
        yield Finding(
            "missing_values",
            "problem",
            f"The pattern of missing values alone predicts {study.target} ({found}). Imputed values "
            "give that pattern away. Leave out the features or the recordings that it comes from.",
        )
    yield from _subject_alone(study, splits)
    yield from _label_among_features(study)


def predicted_by(study: Study, design: Design, values: np.ndarray) -> str:
    """The score in words, if this one number per row predicts the label. Otherwise nothing."""
    return predicted_by_kinds(study, design, _binned(np.asarray(values, float)))


def _binned(values: np.ndarray) -> np.ndarray:
    """Values to the nearest 0.05, which hides rounding to samples; quantiles where there are many."""
    rounded = np.round(np.nan_to_num(values) * 20)
    distinct, codes = np.unique(rounded, return_inverse=True)
    if len(distinct) <= 6:
        return codes
    return np.searchsorted(np.quantile(rounded, np.arange(1, 6) / 6), rounded)


def missing_patterns(study: Study) -> np.ndarray:
    if is_table(study.all_features):
        missing = study.all_features[list(cell_kinds(study.all_features))].isna().to_numpy()
    elif (values := numeric_rows(study.all_features)) is not None:
        missing = np.isnan(values)
    else:
        return np.zeros(len(study.y), int)
    codes = pd.factorize(np.array([row.tobytes() for row in np.packbits(missing, axis=1)], dtype=object))[0]
    # Patterns that never recur can still tell by how much is missing.
    return codes if codes.max() < 20 else _binned(missing.sum(axis=1))


def _lookup_score(y: np.ndarray, kinds: np.ndarray, owners: np.ndarray, classes: np.ndarray | None) -> float:
    """Score of guessing each row's label from other owners' rows of the same kind."""
    cells = pd.factorize(owners * (kinds.max() + 1) + kinds)[0]

    def others(weights: np.ndarray) -> np.ndarray:
        return np.bincount(kinds, weights)[kinds] - np.bincount(cells, weights)[cells]

    if classes is None:
        return r2(y, (others(y) + 1e-9 * y.mean()) / (others(np.ones(len(y))) + 1e-9))
    codes = np.searchsorted(classes, y)
    votes = [others(codes == code) / max(np.count_nonzero(codes == code), 1) for code in range(len(classes))]
    return balanced_accuracy(codes, np.argmax(votes, axis=0))


def _skill(score: float, classes: np.ndarray | None) -> float:
    """0 at chance and 1 when perfect."""
    return score if classes is None else (score * len(classes) - 1) / (len(classes) - 1)


def _in_words(score: float, classes: np.ndarray | None) -> str:
    return f"{'R²' if classes is None else 'balanced accuracy'} {score:.2f}"


def predicted_by_kinds(study: Study, design: Design, kinds: np.ndarray) -> str:
    """The score of that guess where it is near perfect, or both sizeable and beyond luck."""
    if len(np.unique(kinds)) < 2:
        return ""
    owners = study.subjects if len(study.subject_names) > 1 else design.units.of_row
    score = _lookup_score(study.y, kinds, owners, study.classes)
    if _skill(score, study.classes) < 0.1:
        return ""
    if _skill(score, study.classes) < 0.9:
        rng = np.random.default_rng(0)
        null = np.array([_lookup_score(design.scheme.permuted(rng), kinds, owners, study.classes) for _ in range(199)])
        if np.count_nonzero(null >= score - 1e-12) >= 6:
            return ""
    return _in_words(score, study.classes)


def _subject_alone(study: Study, splits: list[Split]) -> Iterator[Finding]:
    rows = np.arange(len(study.y))
    score = _lookup_score(study.y, study.subjects, rows, study.classes)
    if len(study.subject_names) < 2 or _skill(score, study.classes) < 0.5:
        return
    start = f"The subject alone predicts {study.target} ({_in_words(score, study.classes)})."
    if len(on_both_sides(study.subjects, splits)):
        yield Finding("subject_predicts", "problem", f"{start} Recognising a person is enough. Hold subjects out.")
    else:
        yield Finding(
            "subject_predicts",
            "note",
            f"{start} Subjects are held out, so this does not leak. But the evidence is {len(study.subject_names)} "
            f"people, not {len(rows):,} rows, and anything else that differs between them could explain the result.",
        )


def _is_the_label(column: pd.Series, study: Study) -> bool:
    """As it is, or with other names for the classes."""
    if study.classes is None or len(study.y) < _FEWEST_FOR_A_COPY or column.nunique(dropna=False) != len(study.classes):
        return np.array_equal(column.to_numpy(), study.y)
    return bool(column.notna().all() and column.groupby(study.y).nunique().max() == 1)


def _label_among_features(study: Study) -> Iterator[Finding]:
    features = study.all_features
    if not isinstance(features, pd.DataFrame) or is_table(features):
        return
    copies = [str(name) for name, column in features.items() if _is_the_label(column, study)]
    if copies:
        yield Finding(
            "label_in_features", "problem", f"The feature {listing(copies)} is the label itself. Drop it from X."
        )
