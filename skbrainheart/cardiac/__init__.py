"""Heartbeats and their variability."""

from ._ecg_beats import ECGBeats
from ._hrv_features import HRVFeatures

__all__ = ["ECGBeats", "HRVFeatures"]
