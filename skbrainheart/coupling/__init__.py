"""Models of how heart and brain drive each other."""

from ._heart import hrv_power
from ._ipfm import ipfm_amplitudes
from ._psv import PSVSDGResult, psv_sdg
from ._sdg import PSVSDGCoupling, SDGCoupling
from ._synthetic import SyntheticHRV, synthetic_sampler

__all__ = [
    "PSVSDGCoupling",
    "PSVSDGResult",
    "SDGCoupling",
    "SyntheticHRV",
    "hrv_power",
    "ipfm_amplitudes",
    "psv_sdg",
    "synthetic_sampler",
]
