"""What both cross-modal estimators share: the two sides' features, and the map between them."""

import pickle
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import r2_score
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._data._table import is_table
from .._runtime import _cache
from .._runtime._fingerprint import fingerprint
from .._runtime._problems import Problem, listing, report
from .._runtime._sklearn import HasMethods, StrOptions, library_of
from ..base._step import BaseStep
from ..cardiac import ECGBeats, HRVFeatures, PPGBeats
from ..features import BandPower

PAPER_HRV = ["MeanNN", "SDNN", "RMSSD", "SD1", "SD2"]
_SIDE = [HasMethods(["fit", "transform"]), str, list, None]


def default_regressor(random_state: Any = 0) -> Any:
    from xgboost import XGBRegressor

    # A tree whose leaves hold all targets: one model per target is far slower, and no better.
    options = {"n_estimators": 100, "max_depth": 3, "learning_rate": 0.1, "max_bin": 32, "n_jobs": 1}
    return XGBRegressor(multi_strategy="multi_output_tree", random_state=random_state or 0, **options)


class Mapping(BaseStep):
    """Base of the cross-modal estimators."""

    _parameter_constraints: ClassVar[dict] = {
        "regressor": [HasMethods(["fit", "predict"]), None],
        "heart": _SIDE,
        "brain": _SIDE,
        "direction": [StrOptions({"heart_to_brain", "brain_to_heart"})],
    }
    regressor: Any
    heart: Any
    brain: Any
    direction: str

    @property
    def _sides(self) -> list[str]:
        return self.direction.split("_to_")

    def _is_plain(self, X: Any) -> bool:
        return not is_table(X) and self.heart is None and self.brain is None

    def _array(self, X: Any, *, reset: bool) -> np.ndarray:
        return validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")

    def _fit_sides(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Fit how each side's features are got, and return the source's and the target's."""
        self.n_features_in_ = np.shape(X)[1]
        self.source_, self.target_ = (self._selector(side, X) for side in self._sides)
        source, target = (
            how.fit_transform(X) if hasattr(how, "fit") else _columns(X, how) for how in (self.source_, self.target_)
        )
        self.target_names_ = [str(name) for name in getattr(target, "columns", range(target.shape[1]))]
        return np.asarray(source, float), np.asarray(target, float)

    def _selector(self, side: str, X: Any) -> Any:
        given = getattr(self, side)
        if isinstance(given, str):
            if chosen := [name for name in getattr(X, "columns", []) if str(name).startswith(given)]:
                return chosen
            raise ValueError(f"{side} is {given!r}, but no column of X starts with that.")
        if isinstance(given, list):
            return given
        if given is None and not is_table(X):
            raise ValueError(f"X holds features, so give {side}= too: the names of its columns, or their prefix.")
        if given is None and side == "brain":
            given = BandPower("log", on="eeg")
        elif given is None:
            detector = [] if "beats" in X else [PPGBeats() if "ppg" in X and "ecg" not in X else ECGBeats()]
            given = make_pipeline(*detector, HRVFeatures(PAPER_HRV))
        return clone(given).set_output(transform="pandas")

    def _features(self, how: Any, X: Any) -> np.ndarray:
        if how is None or isinstance(how, slice):
            return self._array(X, reset=False)[:, how or slice(None)]
        return np.asarray(how.transform(X) if hasattr(how, "fit") else _columns(X, how), float)

    def _fit_map(self, source: np.ndarray, target: np.ndarray) -> None:
        both = ~np.isnan(source).all(axis=1) & ~np.isnan(target).all(axis=1)
        if both.sum() < 2:
            raise ValueError(
                f"Only {both.sum()} sample of {len(both)} has heart and brain features. Fit on rows with both signals."
            )
        with np.errstate(all="ignore"):
            self.source_scaler_, self.target_scaler_ = (
                StandardScaler().fit(_filled(each)) for each in (source, target)
            )
        inputs, outputs = (
            self._standard(source[both], self.source_scaler_),
            self._standard(target[both], self.target_scaler_),
        )
        regressor = default_regressor() if self.regressor is None else clone(self.regressor)
        if outputs.shape[1] == 1:
            outputs = outputs[:, 0]
        elif library_of(type(regressor)) != "xgboost" and not get_tags(regressor).target_tags.multi_output:
            regressor = MultiOutputRegressor(regressor)
        # The map ignores the labels, so every permutation of a test asks for the same one.
        options = regressor.get_params()
        is_known = library_of(type(regressor)) in ("xgboost", "sklearn")  # a user's class may be redefined
        repeatable = is_known and options.get("random_state", 0) is not None
        key = fingerprint(repr(type(regressor)), options, inputs, outputs) if repeatable else None
        stored = _cache.results.get(key) if key else None
        self.regressor_ = pickle.loads(stored) if stored else regressor.fit(inputs, outputs)
        if key and not stored:
            _cache.results.put(key, stored := pickle.dumps(self.regressor_), len(stored))

    @staticmethod
    def _standard(values: np.ndarray, scaler: StandardScaler) -> np.ndarray:
        """In standard deviations, with the mean for what is missing."""
        return np.nan_to_num((values - scaler.mean_) / scaler.scale_)

    def _mapped(self, X: Any, reason: str) -> tuple[np.ndarray, np.ndarray]:
        """The standardised target features predicted from the source, and the rows that have no source."""
        check_is_fitted(self)
        source = self._features(self.source_, X)
        absent = np.isnan(source).all(axis=1)
        labels = X.index if isinstance(X, pd.DataFrame) else np.arange(len(source))
        report(
            [Problem(type(self).__name__, row, f"no {self._sides[0]} features, {reason}") for row in labels[absent]],
            len(source),
        )
        mapped = self.regressor_.predict(self._standard(source, self.source_scaler_))
        return np.asarray(mapped, float).reshape(len(source), -1), absent

    def _true_and_mapped(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        mapped, absent = self._mapped(X, "so it is not scored")
        true = (self._features(self.target_, X) - self.target_scaler_.mean_) / self.target_scaler_.scale_
        return true[~absent], mapped[~absent]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def mean_r2(true: np.ndarray, mapped: np.ndarray) -> float:
    """Over the features that vary, each on the rows that have it."""
    known = ~np.isnan(true)
    columns = [(a[rows], b[rows]) for a, b, rows in zip(true.T, mapped.T, known.T, strict=True) if rows.sum() > 1]
    scores = [r2_score(a, b) for a, b in columns if np.ptp(a) > 0]
    return float(np.mean(scores)) if scores else np.nan


def _filled(values: np.ndarray) -> np.ndarray:
    """A feature that is missing throughout becomes a constant."""
    return np.where(np.isnan(values).all(axis=0), 0, values)


def _columns(X: Any, chosen: list[Any]) -> Any:
    if not isinstance(X, pd.DataFrame):
        return np.asarray(X)[:, chosen]
    if absent := [name for name in chosen if name not in X.columns]:
        raise ValueError(f"X lacks the column {listing(absent)}.")
    return X[chosen]
