"""Stages that clean signals, and scaling by subject."""

from ._amplitude import MedianFilter, MinMax, RejectAmplitude
from ._baseline import Baseline
from ._channels import AverageReference, FirstComponent, PickChannels
from ._filters import BandPass, Notch
from ._group_scaler import GroupScaler
from ._repair import RepairChannels
from ._resample import Resample
from ._wavelet_ica import WaveletICA

__all__ = [
    "AverageReference",
    "BandPass",
    "Baseline",
    "FirstComponent",
    "GroupScaler",
    "MedianFilter",
    "MinMax",
    "Notch",
    "PickChannels",
    "RejectAmplitude",
    "RepairChannels",
    "Resample",
    "WaveletICA",
]
