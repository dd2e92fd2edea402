from ._ccm._average import average_courses
from ._ccm._cross_map import CrossMapResult, cross_map
from ._ccm._embedding import delay_embedding, embedding_delay, embedding_dimension
from ._ccm._featurizer import CrossMapping
from ._coherence import BrainHeartCoherence
from ._directed._featurizer import DirectedCoupling
from ._directed._functions import granger_causality, transfer_entropy
from ._event_courses import event_courses
from ._evoked._featurizer import HeartbeatEvoked
from ._evoked._waveform import EvokedWaveform
from ._heart_series import hrv_power
from ._ipfm import ipfm_amplitudes
from ._sdg import PSVSDGCoupling, PSVSDGResult, SDGCoupling, psv_sdg
from ._study._couple import couple
from ._study._result import CouplingResult
from ._synthetic import SyntheticHRV, synthetic_sampler

__all__ = [
    "BrainHeartCoherence",
    "CouplingResult",
    "CrossMapResult",
    "CrossMapping",
    "DirectedCoupling",
    "EvokedWaveform",
    "HeartbeatEvoked",
    "PSVSDGCoupling",
    "PSVSDGResult",
    "SDGCoupling",
    "SyntheticHRV",
    "average_courses",
    "couple",
    "cross_map",
    "delay_embedding",
    "embedding_delay",
    "embedding_dimension",
    "event_courses",
    "granger_causality",
    "hrv_power",
    "ipfm_amplitudes",
    "psv_sdg",
    "synthetic_sampler",
    "transfer_entropy",
]
