"""The M3-CIA list of ECG features as one pipeline."""

from typing import Any

from sklearn.impute import SimpleImputer
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import StandardScaler

from ..base._composition import Steps
from ..cardiac import BeatCorrector, CardiacQuality, CardiorespiratoryFeatures, ECGBeats, ECGMorphology, HRVFeatures
from ._feature_sets import scaling

_HRV = """MeanNN SDNN RMSSD SDSD CVNN CVSD MedianNN MadNN IQRNN Prc20NN Prc80NN pNN50 pNN20 MinNN MaxNN TINN
Triangular_Index HTI SDRMSSD VLF LF HF VHF TP LFHF LFn HFn LnHF poincare DFA_alpha1 DFA_alpha2
MFDFA_alpha2_Width MFDFA_alpha2_Peak MFDFA_alpha2_Mean MFDFA_alpha2_Max MFDFA_alpha2_Delta MFDFA_alpha2_Asymmetry
MFDFA_alpha2_Fluctuation MFDFA_alpha2_Increment entropy asymmetry fragmentation fractal"""


def ecg_biomarker_pipeline(
    model: Any = None,
    *,
    convention: str = "m3cia",
    method: str = "auto",
    quality: bool = False,
    normalize: bool = False,
    scale_by: str | None = None,
) -> Pipeline:
    """Build the M3-CIA procedure: from raw ECG to its 91 features, and on to a model if you give one.

    It finds the beats, interpolates ectopic ones and then those over 3 standard deviations from the
    mean, and computes 12 features of morphology, 76 of HRV and 3 of cardiorespiratory coupling. The
    stages filter for themselves. Rows of 5 minutes give every feature.

    Parameters
    ----------
    model : classifier or regressor, optional
        The last step. Before it, missing features get the training rows' mean and all are standardised.
    convention : {"m3cia", "original"}, default="m3cia"
        Whether formulas follow the list or their first publications.
    method : str, default="auto"
        The beat detector, as in :class:`~skbrainheart.cardiac.ECGBeats`.
    quality : bool, default=False
        Whether to add the columns of :class:`~skbrainheart.cardiac.CardiacQuality`, with the list's
        pass or fail rules. They are for choosing rows, so they cannot go with scaling or a model.
    normalize : bool, default=False
        Whether to standardise the features even without `model`. Otherwise they keep their units.
    scale_by : str, optional
        ``"subject"`` adds :class:`~skbrainheart.preprocessing.GroupScaler`.

    Returns
    -------
    Pipeline

    Examples
    --------
    >>> from skbrainheart import make_table
    >>> from skbrainheart.datasets import simulate_beats, simulate_ecg
    >>> from skbrainheart.pipelines import ecg_biomarker_pipeline
    >>> ecg = simulate_ecg(simulate_beats(300, random_state=0), breathing_rate=15, random_state=0)
    >>> int(ecg_biomarker_pipeline().fit_transform(make_table(ecg=[ecg])).count(axis=1).item())
    91
    """
    if quality and (model is not None or normalize or scale_by):
        raise ValueError(
            "quality=True cannot go with a model or with scaling: the quality columns would act as features. "
            "Compute them in a call of their own, and choose the rows by Quality_Pass."
        )
    featurizers: Steps = [
        ("morphology", ECGMorphology(convention=convention)),
        ("hrv", HRVFeatures(_HRV.split(), convention=convention)),
        ("cardiorespiratory", CardiorespiratoryFeatures(["RSA_Amplitude", "EDR", "Phase_Sync_ECG_Resp"])),
        *([("quality", CardiacQuality())] if quality else []),
    ]
    steps: Steps = [
        ("beats", ECGBeats(method)),
        ("ectopic", BeatCorrector("lipponen")),
        ("outliers", BeatCorrector("sd")),
        ("features", FeatureUnion(featurizers, verbose_feature_names_out=False)),
        *scaling(scale_by),
    ]
    if model is not None:
        steps += [
            ("impute", SimpleImputer(keep_empty_features=True)),
            ("scale", StandardScaler()),
            ("model", model),
        ]
    elif normalize:
        steps.append(("scale", StandardScaler()))
    return Pipeline(steps).set_output(transform="pandas")
