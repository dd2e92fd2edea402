from ._amplitude import MedianFilter, MinMax, RejectAmplitude
from ._baseline import Baseline
from ._cardiac_field import RemoveCardiacField
from ._channels import AverageReference, FirstComponent, PickChannels
from ._crop import Crop
from ._filters import BandPass, Notch
from ._fnirs import Hemoglobin
from ._group_imputer import GroupImputer
from ._group_scaler import GroupScaler
from ._regions import AverageChannels
from ._repair import RepairChannels
from ._resample import Resample
from ._vmd import VMDBands, VMDMotionFilter
from ._wavelet_ica import WaveletICA

__all__ = [
    "AverageChannels",
    "AverageReference",
    "BandPass",
    "Baseline",
    "Crop",
    "FirstComponent",
    "GroupImputer",
    "GroupScaler",
    "Hemoglobin",
    "MedianFilter",
    "MinMax",
    "Notch",
    "PickChannels",
    "RejectAmplitude",
    "RemoveCardiacField",
    "RepairChannels",
    "Resample",
    "VMDBands",
    "VMDMotionFilter",
    "WaveletICA",
]
