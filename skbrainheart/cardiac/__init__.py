"""Heartbeats and their variability."""

from ._ecg_beats import ECGBeats
from ._hrv_features import HRVFeatures
from ._morphology import ECGMorphology

__all__ = ["ECGBeats", "ECGMorphology", "HRVFeatures"]
