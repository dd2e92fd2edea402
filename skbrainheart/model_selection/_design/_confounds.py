"""Confounds as numbers, and the sets of people who are alike in them."""

import numpy as np
import pandas as pd

from ._codes import as_columns, centred, codes_of, count, indicators, is_constant, means, members, residuals, within

_MOST_LEVELS = 5  # a column of so few distinct numbers holds codes, not a quantity
_BIN = 4  # people. Wider bins leave more of the confound in the label, and narrower ones leave too few arrangements.


def is_quantity(column: pd.Series) -> bool:
    return column.dtype.kind in "iufMm" and column.nunique() > _MOST_LEVELS


def encoded(column: pd.Series) -> np.ndarray:
    """A quantity in standard deviations, or a column for each level."""
    if not is_quantity(column):
        return indicators(column)
    values = pd.to_numeric(column).to_numpy(float)
    return ((values - values.mean()) / values.std())[:, None]


def check_separable(confounds: pd.DataFrame, y: np.ndarray, target: str) -> None:
    for name, column in confounds.items():
        if is_quantity(column):
            is_copy = y.dtype.kind == "f" and abs(np.corrcoef(encoded(column)[:, 0], y)[0, 1]) > 1 - 1e-9
        else:
            is_copy = bool(is_constant(y, codes_of(column)).all())
        if is_copy:
            kind = "a quantity" if is_quantity(column) else "names"
            raise ValueError(
                f"The confound {name!r}, read as {kind}, gives {target} away completely, so no test can tell the two "
                f"apart. That takes people who have the same {name} and differ in {target}. If {target} was given to "
                f"whole sets of people, such as classrooms, name {name!r} as the groups instead."
            )


def traits(confounds: pd.DataFrame, subjects: np.ndarray) -> pd.DataFrame:
    """Those that differ more between people than within them."""
    shares = [centred(own, subjects).var(axis=0).sum() / own.var(axis=0).sum() for own in each_encoded(confounds)]
    return confounds.loc[:, np.less(shares, 0.5)]


def each_encoded(confounds: pd.DataFrame) -> list[np.ndarray]:
    return [encoded(column) for _, column in confounds.items()]


def matched(confounds: pd.DataFrame, labels: np.ndarray, of_row: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Split the blocks' strata by the confounds' levels, and then into small bins of like quantities."""
    quantities = []
    for _, column in confounds.items():
        by_block = means(encoded(column), of_row)
        if is_quantity(column) or np.any(by_block % 1):  # or the shares of levels that change within a block
            quantities.append(by_block)
        else:
            strata = within(strata, by_block.argmax(axis=1))
    if not quantities:
        return strata
    place = _on_one_axis(np.hstack(quantities), labels, strata)
    bins = np.zeros(len(strata), int)
    for blocks in members(strata):
        bins[blocks] = _bins(place[blocks])
    return within(strata, bins)


def explained(confounds: pd.DataFrame, labels: np.ndarray, of_row: np.ndarray) -> np.ndarray:
    """The part of each block's number that a straight line in the confounds gives."""
    covariates = np.hstack([means(values, of_row) for values in each_encoded(confounds)])
    return labels - residuals(labels - labels.mean(), covariates - covariates.mean(axis=0))


def _on_one_axis(quantities: np.ndarray, labels: np.ndarray, strata: np.ndarray) -> np.ndarray:
    """Of several quantities, the mix that goes most with the label: the propensity score."""
    if quantities.shape[1] == 1:
        return quantities[:, 0]
    wanted = as_columns(labels)
    wanted, given = (centred(values, strata) for values in (wanted, quantities))
    fitted = wanted - residuals(wanted, given)
    return np.linalg.svd(fitted, full_matrices=False)[0][:, 0].round(12)


def _bins(values: np.ndarray) -> np.ndarray:
    """Equal values stay together."""
    _, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    bins, number, filled = np.zeros(count(codes), int), 0, 0
    for code, size in enumerate(sizes):
        if filled >= _BIN and sizes[code:].sum() >= _BIN:
            number, filled = number + 1, 0
        bins[code] = number
        filled += size
    return bins[codes]
