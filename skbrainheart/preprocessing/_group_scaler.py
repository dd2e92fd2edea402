"""Standardise features within each subject."""

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from .._data._table import group_rows, is_table
from .._runtime._problems import Problem, report, warn
from .._runtime._sklearn import validate_params
from ..base._by_group import ScalesByGroup
from ..base._findings import Finding, HeldOut, Section, StudyView
from ._scaling_findings import scaling_findings, unequal_scaling

Moments = tuple[np.ndarray, np.ndarray]


class GroupScaler(OneToOneFeatureMixin, TransformerMixin, ScalesByGroup):
    """Standardise each subject's features by that subject's own rows.

    It uses no labels, but it does use a held-out subject's data: a new subject is scaled by the
    rows that are transformed together, so give them all at once. A subject seen in ``fit`` keeps the
    mean and deviation from there, so two people must never share a name.

    The subject comes from the index, so the steps before it need ``set_output(transform="pandas")``.
    Without one it warns and acts as ``StandardScaler``.

    Parameters
    ----------
    by : str, default="subject"
        The index level that names the groups.
    baseline : str, list of str, tuple of two floats, dict or callable, optional
        The rows that give each group's mean and deviation. By default all of them. A string or a
        list names recordings, with ``*`` as a wildcard. A tuple is a range of onsets in seconds,
        its end left out. A dict gives both, as ``{"recording": "*_rest", "onset": (0, 60)}``. A function
        takes the index as a frame and returns a flag per row. :func:`~skbrainheart.evaluate` does not
        score the baseline's rows, unless every class has some or fewer than two classes would be left.
    equal_recordings : bool, default=False
        Whether each of a group's recordings counts equally, however many rows it has. Set it where
        one condition was recorded for longer than another. Otherwise the longer one's rows end up
        nearer to zero, and a non-linear model can tell the conditions apart from that alone.
    with_std : bool, default=True
        Whether to divide by the standard deviation, which takes at least two rows per group.

    Attributes
    ----------
    moments_ : dict
        For each group seen in ``fit``, the mean and the scale of each feature.

    Examples
    --------
    >>> import pandas as pd
    >>> from skbrainheart.preprocessing import GroupScaler
    >>> X = pd.DataFrame({"rate": [60, 70, 90, 100]}, pd.Index(list("aabb"), name="subject"))
    >>> GroupScaler().fit_transform(X).ravel()
    array([-1.,  1., -1.,  1.])
    """

    learns_from = "rows"
    pools_rows = True
    _parameter_constraints: ClassVar[dict] = {
        "by": [str],
        "baseline": [str, list, tuple, dict, callable, None],
        "equal_recordings": ["boolean"],
        "with_std": ["boolean"],
    }

    def __init__(
        self,
        by: str = "subject",
        *,
        baseline: str | Sequence[str] | tuple[float, float] | dict | Callable[[pd.DataFrame], Any] | None = None,
        equal_recordings: bool = False,
        with_std: bool = True,
    ) -> None:
        self.by = by
        self.baseline = baseline
        self.equal_recordings = equal_recordings
        self.with_std = with_std

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note each group's mean and deviation.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_features)
            Features. NaN is left out, and stays NaN.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        validate_params(self)
        if is_table(X):
            raise ValueError("GroupScaler scales features, but was given signals. Put it after a featurizer.")
        values = validate_data(self, X, dtype=np.float64, ensure_all_finite="allow-nan")
        self._pooled = _moments(values, np.ones(len(values)), self.with_std)
        self.moments_: dict[Any, Moments] = {}
        if groups := self._groups(X):
            weights = self._weights(X)
            if not weights.any():
                example = X.index[0]
                raise ValueError(f"baseline={self.baseline!r} matches no row. The first row is {example}.")
            for group, rows in groups.items():
                if weights[rows].any():
                    self.moments_[group] = _moments(values[rows], weights[rows], self.with_std)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Standardise each row by its group.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_features)
            Features.

        Returns
        -------
        ndarray of shape (n_rows, n_features)
        """
        check_is_fitted(self)
        values = validate_data(self, X, reset=False, dtype=np.float64, ensure_all_finite="allow-nan", copy=True)
        groups = self._groups(X)
        if not groups and self.by:
            warn(
                f"GroupScaler found no {self.by!r} in the index, and scales all rows together. "
                'Call .set_output(transform="pandas") on the pipeline, so that the index reaches it.'
            )
        if not groups:
            return (values - self._pooled[0]) / self._pooled[1]
        weights, known = self._weights(X), ~np.isnan(values)
        for group, rows in groups.items():
            own = values[rows]
            mean, scale = self.moments_.get(group) or _moments(own, weights[rows], self.with_std)
            values[rows] = (own - mean) / scale
        lost = X.index[(known & np.isnan(values)).any(axis=1)]
        kind = "rows" if self.baseline is None else "baseline rows"
        reason = f"the {self.by} has too few {kind} with a value to scale by"
        report([Problem("GroupScaler", row, reason) for row in lost], len(values))
        return values

    def audit_findings(self, study: StudyView) -> Iterator[Finding]:
        yield from scaling_findings(study, has_baseline=self.baseline is not None)
        if self._groups(study.X):
            yield from unequal_scaling(study, self._weights(study.X), has_baseline=self.baseline is not None)

    def report_section(self, held_out: HeldOut) -> Section:
        source = "recordings" if self.baseline is None else "baseline"
        text = f"Each held-out subject's features were scaled by that subject's own {source}, without their labels."
        return Section("scaling", "", text)

    def _groups(self, X: Any) -> dict[Any, list[int]]:
        if not isinstance(X, pd.DataFrame) or self.by not in X.index.names:
            return {}
        return group_rows(X.index.get_level_values(self.by).tolist())

    def _weights(self, X: pd.DataFrame) -> np.ndarray:
        """How much each row counts towards its group's mean and deviation."""
        weights = self._in_baseline(X).astype(float)
        if self.equal_recordings and "recording" in X.index.names:
            owners = zip(X.index.get_level_values(self.by), X.index.get_level_values("recording"), strict=True)
            for rows in group_rows(owners).values():
                weights[rows] /= max(weights[rows].sum(), 1)
        return weights

    def _in_baseline(self, X: pd.DataFrame) -> np.ndarray:
        baseline: Any = self.baseline
        if baseline is None:
            return np.ones(len(X), bool)
        index = X.index.to_frame(index=False)
        if callable(baseline):
            return np.asarray(baseline(index), dtype=bool)
        is_range = isinstance(baseline, tuple) and len(baseline) == 2 and not isinstance(baseline[0], str)
        conditions = baseline if isinstance(baseline, dict) else {"onset" if is_range else "recording": baseline}
        if absent := [name for name in conditions if name not in index]:
            raise ValueError(f"baseline={baseline!r} needs the index level {absent[0]!r}, which X lacks.")
        chosen = np.ones(len(X), bool)
        for name, wanted in conditions.items():
            chosen &= _matches(index[name], wanted)
        return chosen

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _matches(values: pd.Series, wanted: Any) -> np.ndarray:
    if values.name == "onset":
        return values.between(*wanted, inclusive="left").to_numpy()
    patterns = [str(name) for name in np.ravel(wanted)]
    return np.array([any(name == p or fnmatchcase(name, p) for p in patterns) for name in map(str, values)], bool)


def _moments(values: np.ndarray, weights: np.ndarray, with_std: bool) -> Moments:
    weights = weights[:, None] * ~np.isnan(values)
    total = np.where(np.count_nonzero(weights, axis=0) > with_std, weights.sum(axis=0), np.nan)
    mean = np.nansum(weights * values, axis=0) / total
    if not with_std:
        return mean, np.ones_like(mean)
    scale = np.sqrt(np.nansum(weights * (values - mean) ** 2, axis=0) / total)
    # A constant feature's deviation is round-off, and dividing by it would make noise of it.
    return mean, np.where(scale > 1e-12 * np.abs(mean), scale, 1.0)
