"""Models of how heart and brain drive each other."""

from ._ccm._cross_map import CrossMapResult, cross_map
from ._ccm._embedding import delay_embedding, embedding_delay, embedding_dimension
from ._ccm._featurizer import CrossMapping
from ._evoked._featurizer import HeartbeatEvoked
from ._evoked._waveform import EvokedWaveform
from ._heart_series import hrv_power
from ._ipfm import ipfm_amplitudes
from ._sdg import PSVSDGCoupling, PSVSDGResult, SDGCoupling, psv_sdg
from ._synthetic import SyntheticHRV, synthetic_sampler

__all__ = [
    "CrossMapResult",
    "CrossMapping",
    "EvokedWaveform",
    "HeartbeatEvoked",
    "PSVSDGCoupling",
    "PSVSDGResult",
    "SDGCoupling",
    "SyntheticHRV",
    "cross_map",
    "delay_embedding",
    "embedding_delay",
    "embedding_dimension",
    "hrv_power",
    "ipfm_amplitudes",
    "psv_sdg",
    "synthetic_sampler",
]
