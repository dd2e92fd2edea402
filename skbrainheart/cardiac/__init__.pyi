from ._cardiorespiratory import CardiorespiratoryFeatures
from ._corrector import BeatCorrector
from ._ecg_beats import ECGBeats
from ._hrv_features import HRVFeatures
from ._morphology import ECGMorphology
from ._ppg_beats import PPGBeats
from ._quality import CardiacQuality

__all__ = [
    "BeatCorrector",
    "CardiacQuality",
    "CardiorespiratoryFeatures",
    "ECGBeats",
    "ECGMorphology",
    "HRVFeatures",
    "PPGBeats",
]
