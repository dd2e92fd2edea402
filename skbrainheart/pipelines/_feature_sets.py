"""The feature sets that can be asked for by name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from sklearn.pipeline import Pipeline

from .._data._table import cell_kinds
from .._runtime._problems import listing, warn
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
from ..coupling import (
    BrainHeartCoherence,
    CrossMapping,
    DirectedCoupling,
    HeartbeatEvoked,
    PSVSDGCoupling,
    SDGCoupling,
    SyntheticHRV,
)
from ..crossmodal._mapping import PAPER_HRV
from ..features import Aperiodic, Asymmetry, BandPower, Catch22, Complexity, SlidingFeatures
from ..preprocessing import BandPass, GroupScaler, RemoveCardiacField
from ._eeg_cleaning import eeg_cleaning_pipeline


@dataclass(frozen=True)
class FeatureSet:
    needs: tuple[str, ...]  # columns
    build: Callable[[], Any]
    family: str = ""  # sets of one family give columns of the same names


def _with_z_scores(name: str, family: str, build: Callable[..., Any]) -> dict[str, FeatureSet]:
    """A set of coupling features, and its twin."""
    return {
        name: FeatureSet(("eeg", "beats"), build, family),
        f"{name}_z": FeatureSet(("eeg", "beats"), partial(build, output="z"), family),
    }


def _evoked(output: str = "raw") -> Pipeline:
    return Pipeline([("field", RemoveCardiacField()), ("evoked", HeartbeatEvoked(output=output))])


def _cross_map() -> Pipeline:
    power = SlidingFeatures(BandPower(["alpha_log"]), length=2, step=0.5, on="eeg")
    mapping = CrossMapping(to="beats", given="resp", pairs="each", lags=[0, 1, 2, 3], new_sfreq=2)
    return Pipeline([("power", power), ("coupling", mapping)])


def synthetic_hrv() -> Pipeline:
    """The cross-modal study's five HRV features, of each row's synthetic beats."""
    return Pipeline([("synthetic", SyntheticHRV()), ("hrv", HRVFeatures(PAPER_HRV))])


_NONLINEAR = ["asymmetry", "fragmentation", "symbolic", "dfa", "mfdfa", "entropy", "fractal"]
SETS = {
    "hrv": FeatureSet(("beats",), HRVFeatures, "hrv"),
    "hrv_frequency": FeatureSet(("beats",), lambda: HRVFeatures("frequency")),
    "hrv_nonlinear": FeatureSet(("beats",), lambda: HRVFeatures(_NONLINEAR)),
    "hrv_all": FeatureSet(("beats",), lambda: HRVFeatures("all"), "hrv"),
    "synthetic_hrv": FeatureSet(("beats",), synthetic_hrv, "hrv"),
    "morphology": FeatureSet(("ecg", "beats"), ECGMorphology),
    "cardiorespiratory": FeatureSet(("beats",), CardiorespiratoryFeatures),
    "quality": FeatureSet(("beats",), CardiacQuality),
    "bandpower": FeatureSet(("eeg",), lambda: BandPower(on="eeg")),
    "bandpower_log": FeatureSet(("eeg",), lambda: BandPower("log", on="eeg")),
    "bandpower_relative": FeatureSet(("eeg",), lambda: BandPower("relative", on="eeg")),
    "bandpower_ratios": FeatureSet(("eeg",), lambda: BandPower("ratios", on="eeg")),
    "complexity": FeatureSet(("eeg",), lambda: Complexity(on="eeg")),
    "catch22": FeatureSet(("eeg",), lambda: Catch22(on="eeg")),
    "aperiodic": FeatureSet(("eeg",), lambda: Aperiodic(on="eeg")),
    "asymmetry": FeatureSet(("eeg",), lambda: Asymmetry(on="eeg")),
    "catch22_ecg": FeatureSet(("ecg",), lambda: Catch22(on="ecg")),
    **_with_z_scores("directed", "RR", DirectedCoupling),
    **_with_z_scores("directed_rhythms", "rhythms", partial(DirectedCoupling, ("lf", "hf"))),
    **_with_z_scores("transfer_entropy", "RR", partial(DirectedCoupling, method="transfer_entropy")),
    **_with_z_scores("coherence", "coherence", BrainHeartCoherence),
    **_with_z_scores("partial_coherence", "partial", partial(BrainHeartCoherence, "partial_coherence")),
    **_with_z_scores("hep", "evoked", _evoked),
    **_with_z_scores("sdg", "rhythms", SDGCoupling),
    **_with_z_scores("sdg_slopes", "slopes", partial(SDGCoupling, ("brain_to_heart_slope", "heart_to_brain_slope"))),
    **_with_z_scores("psv_sdg", "psv", PSVSDGCoupling),
    "cross_map": FeatureSet(("eeg", "beats"), _cross_map),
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


def featurizers(names: list[str], convention: str, table: pd.DataFrame | None) -> Steps:
    built = [(name, SETS[name].build()) for name in names]
    for _, featurizer in built:
        if "convention" in featurizer.get_params():
            featurizer.set_params(convention=convention)
    if "cross_map" in names and (table is None or "resp" not in table):
        warn("cross_map could not allow for breathing, for want of resp, so a direction may be due to it.")
        dict(built)["cross_map"].set_params(coupling__given=None)
    return built


def share_names(names: list[str]) -> bool:
    """Whether two of the sets would give a column the same name."""
    families = [SETS[name].family for name in names if SETS[name].family]
    return len(set(families)) < len(families)


def scaling(scale_by: str | None) -> Steps:
    if scale_by not in (None, "subject", "recording"):
        raise ValueError(f"scale_by is {scale_by!r}. Give 'subject', 'recording' or None.")
    return [] if scale_by is None else [("scale_by", GroupScaler(scale_by, equal_recordings=True))]
