"""Features of EEG and other signals."""

from ._band_power import BandPower

__all__ = ["BandPower"]
