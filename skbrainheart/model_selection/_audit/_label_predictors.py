"""Findings on what predicts the label without any physiology."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._data._cells import whole_of
from ..._data._table import cell_kinds, cells_of, is_table, object_array, row_spans
from ..._runtime._problems import listing
from ...base._finding import Finding
from ...features import SlidingFeatures
from ...preprocessing import GroupScaler
from ...states import SequenceComplexity
from .._study._blocks import Blocks
from .._study._folds import Split
from .._study._inputs import Study
from .._study._scoring import balanced_accuracy, r2
from ._leakage import numeric_rows, on_both_sides


def shortcuts(study: Study, blocks: Blocks, splits: list[Split]) -> Iterator[Finding]:
    if is_table(study.X) and (found := _predicts(study, blocks, _binned(np.diff(row_spans(study.X)).ravel()))):
        yield Finding(
            "length",
            "problem",
            f"The length of a row alone predicts {study.target} ({found}). Many features change with "
            "length, so the model can read the label from it. Cut windows or epochs of equal length.",
        )
    if found := _predicts(study, blocks, _missing_patterns(study)):
        yield Finding(
            "missing_values",
            "problem",
            f"The pattern of missing values alone predicts {study.target} ({found}). Imputed values "
            "give that pattern away. Leave out the features or the recordings that it comes from.",
        )
    yield from _recording_ends(study, blocks)
    yield from _subject_alone(study, splits)
    yield from _label_among_features(study)
    yield from _scaling(study, blocks)


def _binned(values: np.ndarray) -> np.ndarray:
    """Values to the nearest 0.05, which hides rounding to samples; quantiles where there are many."""
    rounded = np.round(np.nan_to_num(values) * 20)
    distinct, codes = np.unique(rounded, return_inverse=True)
    if len(distinct) <= 6:
        return codes
    return np.searchsorted(np.quantile(rounded, np.arange(1, 6) / 6), rounded)


def _missing_patterns(study: Study) -> np.ndarray:
    if is_table(study.features):
        missing = study.features[list(cell_kinds(study.features))].isna().to_numpy()
    elif (values := numeric_rows(study.features)) is not None:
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


def _predicts(study: Study, blocks: Blocks, kinds: np.ndarray) -> str:
    """The score of that guess where it is near perfect, or both sizeable and beyond luck."""
    if len(np.unique(kinds)) < 2:
        return ""
    owners = study.subjects if len(study.subject_names) > 1 else blocks.of_row
    score = _lookup_score(study.y, kinds, owners, study.classes)
    if _skill(score, study.classes) < 0.1:
        return ""
    if _skill(score, study.classes) < 0.9:
        rng = np.random.default_rng(0)
        null = np.array([_lookup_score(blocks.permuted(rng), kinds, owners, study.classes) for _ in range(199)])
        if np.count_nonzero(null >= score - 1e-12) >= 6:
            return ""
    return _in_words(score, study.classes)


def _recording_ends(study: Study, blocks: Blocks) -> Iterator[Finding]:
    """Sliding features stop short of a recording's ends, so the rows there have fewer of them."""
    parts = study.model.get_params().values()
    reach = max((part.reach_seconds for part in parts if isinstance(part, SlidingFeatures)), default=0)
    if not reach or not is_table(study.X):
        return
    wholes = {name: [whole_of(cell) for cell in cells_of(study.X, name)] for name in cell_kinds(study.X)}
    ends = row_spans(pd.DataFrame({name: object_array(cells) for name, cells in wholes.items()}))
    lost = np.maximum(reach - np.abs(row_spans(study.X) - ends), 0).sum(axis=1)
    if found := _predicts(study, blocks, _binned(lost)):
        yield Finding(
            "recording_ends",
            "problem" if any(isinstance(part, SequenceComplexity) for part in parts) else "warning",
            f"How near a row lies to its recording's ends alone predicts {study.target} ({found}). Rows within "
            f"{reach:g} s of an end have fewer sliding features, which changes their spread and complexity. Crop the "
            "recordings to one length, or cut windows with context=False.",
        )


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


def _label_among_features(study: Study) -> Iterator[Finding]:
    features = study.features
    if not isinstance(features, pd.DataFrame) or is_table(features):
        return
    copies = [str(name) for name, column in features.items() if np.array_equal(column.to_numpy(), study.y)]
    if copies:
        yield Finding(
            "label_in_features", "problem", f"The feature {listing(copies)} is the label itself. Drop it from X."
        )


def _scaling(study: Study, blocks: Blocks) -> Iterator[Finding]:
    scalers = [value for value in study.model.get_params().values() if isinstance(value, GroupScaler)]
    if not scalers:
        return
    yield Finding(
        "scaled_by_subject",
        "note",
        "Each subject's features are scaled by that subject's own rows, held-out subjects too. No labels are "
        "used, but the score holds only where a new person first gives a like mix of recordings.",
    )
    if len(blocks.strata) == 1 and len(study.subject_names) > 1:
        yield Finding(
            "scaling_removes_label",
            "warning",
            f"Scaling by subject removes the differences between subjects, and {study.target} varies only "
            "between them. Leave the scaling out.",
        )
    elif study.classes is not None and isinstance(study.X, pd.DataFrame) and scalers[0].by in study.X.index.names:
        yield from _unequal_scaling(study, study.classes, scalers[0])


def _unequal_scaling(study: Study, classes: np.ndarray, scaler: GroupScaler) -> Iterator[Finding]:
    weights, codes = scaler._weights(study.X), np.searchsorted(classes, study.y)
    shares, counts = np.bincount(codes, weights), np.bincount(codes, weights > 0)
    # A straight boundary can barely use a row's distance from zero, unless one class is the baseline.
    linear = type(study.learners[-1][1]).__module__.startswith("sklearn.linear_model")
    if shares.max() > 1.5 * shares.min():
        remedy = "Use GroupScaler(equal_recordings=True), or better, equally many rows per class."
        yield Finding(
            "unequal_scaling",
            "warning" if linear and shares.min() > 0 else "problem",
            f"One class makes up {shares.max() / shares.sum():.0%} of what sets each subject's scale, so its rows lie "
            "nearer to zero whatever the physiology. A model, above all a non-linear one, can exploit that. "
            + (remedy if scaler.baseline is None else "Use a baseline that is none of the classes."),
        )
    elif counts.max() > 1.5 * counts.min() and not linear:
        yield Finding(
            "unequal_scaling",
            "warning",
            "The classes give unequal numbers of rows to each subject's scale. Weighing recordings equally removes "
            "most of the trace that this leaves for a non-linear model. Confirm a weak result with equal numbers.",
        )
