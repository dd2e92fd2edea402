"""The feature sets that can be asked for by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._data._table import cell_kinds
from .._runtime._problems import listing
from ..base._composition import Steps
from ..cardiac import (
    BeatCorrector,
    CardiacQuality,
    CardiorespiratoryFeatures,
    ECGBeats,
    ECGMorphology,
    HRVFeatures,
    PPGBeats,
)
from ..coupling import PSVSDGCoupling, SDGCoupling
from ..features import BandPower, Catch22, Complexity
from ..preprocessing import BandPass, GroupScaler
from ._eeg_cleaning import eeg_cleaning_pipeline


@dataclass(frozen=True)
class FeatureSet:
    needs: tuple[str, ...]  # columns
    build: Callable[[], Any]


_NONLINEAR = ["asymmetry", "fragmentation", "symbolic", "dfa", "mfdfa", "entropy", "fractal"]
SETS = {
    "hrv": FeatureSet(("beats",), HRVFeatures),
    "hrv_frequency": FeatureSet(("beats",), lambda: HRVFeatures("frequency")),
    "hrv_nonlinear": FeatureSet(("beats",), lambda: HRVFeatures(_NONLINEAR)),
    "hrv_all": FeatureSet(("beats",), lambda: HRVFeatures("all")),
    "morphology": FeatureSet(("ecg", "beats"), ECGMorphology),
    "cardiorespiratory": FeatureSet(("beats",), CardiorespiratoryFeatures),
    "quality": FeatureSet(("beats",), CardiacQuality),
    "bandpower": FeatureSet(("eeg",), lambda: BandPower(on="eeg")),
    "bandpower_log": FeatureSet(("eeg",), lambda: BandPower("log", on="eeg")),
    "bandpower_relative": FeatureSet(("eeg",), lambda: BandPower("relative", on="eeg")),
    "bandpower_ratios": FeatureSet(("eeg",), lambda: BandPower("ratios", on="eeg")),
    "complexity": FeatureSet(("eeg",), lambda: Complexity(on="eeg")),
    "catch22": FeatureSet(("eeg",), lambda: Catch22(on="eeg")),
    "sdg": FeatureSet(("eeg", "beats"), SDGCoupling),
    "psv_sdg": FeatureSet(("eeg", "beats"), PSVSDGCoupling),
    "catch22_ecg": FeatureSet(("ecg",), lambda: Catch22(on="ecg")),
}
DEFAULT = ("hrv", "bandpower")
_DETECTORS = {"ecg": ECGBeats, "ppg": PPGBeats}


def plan(
    features: Sequence[str] | str | None, table: pd.DataFrame | None, correct: str | None, line_freq: float | None
) -> tuple[list[str], Steps]:
    """The names of the sets, and the steps that must come before their featurizers."""
    columns = ["eeg", "ecg"] if table is None else [name for name in cell_kinds(table) if table[name].notna().any()]
    detector = next((column for column in _DETECTORS if column in columns), None)
    available = {*columns, *(["beats"] if detector else [])}
    if features is None:
        names = [name for name in DEFAULT if set(SETS[name].needs) <= available] or list(DEFAULT)
    else:
        asked = features.split(",") if isinstance(features, str) else features
        names = list(dict.fromkeys(name.strip().lower() for name in asked if name.strip())) or [""]
    for name in names:
        if name not in SETS:
            raise ValueError(f"There is no feature set {name!r}. Choose from {', '.join(SETS)}.")
        for column in set(SETS[name].needs) - available:
            wanted = " or ".join(_DETECTORS) if column == "beats" else column
            raise ValueError(
                f"The feature set {name} needs {wanted}, but the recordings have only {listing(columns)}. "
                "Choose another set, or name the channel with a hint such as --ecg."
            )
    needed = {column for name in names for column in SETS[name].needs}
    steps: Steps = []
    if "eeg" in needed:
        steps += [] if line_freq is None else eeg_cleaning_pipeline(line_freq=line_freq).steps
        steps.append(("filter", BandPass(1, 40, on="eeg")))
    if "beats" in needed and "beats" not in columns and detector:
        steps.append(("beats", _DETECTORS[detector]()))
    if "beats" in needed and correct is not None:
        steps.append(("correct", BeatCorrector(correct)))
    if "hrv_all" in names:  # which holds the other HRV sets
        names = [name for name in names if name == "hrv_all" or not name.startswith("hrv")]
    return names, steps


def featurizers(names: list[str], convention: str) -> Steps:
    built = [(name, SETS[name].build()) for name in names]
    for _, featurizer in built:
        if "convention" in featurizer.get_params():
            featurizer.set_params(convention=convention)
    return built


def scaling(scale_by: str | None) -> Steps:
    if scale_by not in (None, "subject", "recording"):
        raise ValueError(f"scale_by is {scale_by!r}. Give 'subject', 'recording' or None.")
    return [] if scale_by is None else [("scale_by", GroupScaler(scale_by, equal_recordings=True))]
