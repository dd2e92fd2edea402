"""Stages that clean signals, and scaling by subject."""

from ._baseline import Baseline
from ._channels import AverageReference, PickChannels
from ._filters import BandPass, Notch
from ._group_scaler import GroupScaler
from ._resample import Resample

__all__ = ["AverageReference", "BandPass", "Baseline", "GroupScaler", "Notch", "PickChannels", "Resample"]
