"""How scaling by subject can give the label away, whatever the physiology."""

import numpy as np

from ..._data._table import identities
from ...base._by_group import ScalesByGroup
from ...base._composition import own_steps
from .._study._inputs import Study
from ._codes import centred, count, firsts, means, members, within
from ._design import Design
from ._schemes import Exchange

_UNEQUAL = 1.1  # the longest class's rows per unit, over the shortest's


def scalers_of(study: Study) -> list[ScalesByGroup]:
    """Those that find their groups in the index."""
    names = [] if study.row_index is None else study.row_index.names
    return [step for step in own_steps(study.model) if isinstance(step, ScalesByGroup) and step.by in names]


def scales_by_own_rows(study: Study) -> bool:
    """As opposed to by a baseline, or not at all."""
    return any(scaler.baseline is None for scaler in scalers_of(study))


def equal_rows(study: Study, design: Design) -> np.ndarray | None:
    """The first rows of each unit, so many that the classes' units are equally long. None where that is not needed.

    A longer recording's rows lie nearer to their subject's mean. Permuted labels lose that clue, so it would pass
    for an effect.
    """
    scheme = design.scheme
    if (
        not scales_by_own_rows(study)
        or study.classes is None
        or not design.varies.any()
        or not isinstance(scheme, Exchange)
    ):
        return None
    blocks = within(study.subjects, scheme.of_row)
    sizes, subjects, labels = np.bincount(blocks), study.subjects[firsts(blocks)], study.y[firsts(blocks)]
    relative = sizes / means(sizes, subjects)[subjects]
    by_class = means(relative, np.searchsorted(study.classes, labels))
    if by_class.max() <= _UNEQUAL * by_class.min():
        return None

    limits = np.zeros(count(subjects), int)
    for subject, own in enumerate(members(subjects)):
        limits[subject] = min(np.ceil(np.median(sizes[own][labels[own] == label])) for label in set(labels[own]))
    in_time = design.time.order
    kept = [in_time[own[: limits[subjects[block]]]] for block, own in enumerate(members(blocks[in_time]))]
    return np.sort(np.concatenate(kept))


def classes_beside_baseline(study: Study) -> list[str]:
    """The classes whose rows share recordings with the baseline, unless all do. They resemble it for that alone."""
    if study.baseline is None or study.classes is None or study.recordings is None:
        return []
    calibrated = set(zip(*identities(study.baseline.X), strict=True))
    shares = np.array([own in calibrated for own in zip(*identities(study.X), strict=True)], float)
    by_class = means(shares, np.searchsorted(study.classes, study.y))
    return [] if np.ptp(by_class) < 0.25 else [str(name) for name in study.classes[by_class > by_class.mean()]]


def length_follows_rating(study: Study, design: Design) -> bool:
    """Whether subjects are scaled by their own rows, and a rating's number of rows goes with its value."""
    if design.ratings is None or not scales_by_own_rows(study):
        return False
    of_row, subjects = design.ratings.of_row, design.ratings.trend.subjects
    sizes, values = centred(np.log(np.bincount(of_row)), subjects), centred(means(study.y, of_row), subjects)
    if np.ptp(sizes) <= np.log(_UNEQUAL):
        return False
    correlation = np.corrcoef(sizes, values)[0, 1]
    return bool(abs(correlation) * np.sqrt(len(sizes) - count(subjects)) > 2.5)
