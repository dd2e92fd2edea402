"""What is measured in each recording, and the names of its tests."""

from typing import NamedTuple

from .._coherence import BrainHeartCoherence
from .._directed._featurizer import DirectedCoupling
from .._evoked._featurizer import HeartbeatEvoked

ALPHA = 0.05
HEART_SIDES = {"RR": "the heart rate", "LF": "the heart's LF amplitude", "HF": "the heart's HF amplitude"}


class Plan(NamedTuple):
    """Unfitted stages, which stand for their settings."""

    directed: DirectedCoupling
    coherence: BrainHeartCoherence
    evoked: HeartbeatEvoked
    rhythms: tuple[str, ...]
    given: tuple[str, ...]  # columns


class Test(NamedTuple):
    """One number that a pair of an EEG and a heart gives."""

    measure: str  # "direction", "coherence" or "evoked"
    channel: str
    band: str = ""
    side: str = ""  # what band power is tested against: a rhythm of the heart, or haemoglobin
    direction: str = ""  # "from_brain" or "to_brain"

    @property
    def feature(self) -> str:
        """As the estimators name it."""
        if self.measure == "evoked":
            return f"{self.channel}_hep"
        if self.measure == "coherence":
            return f"{self.channel}_{self.band}_{self.side}_partial_coherence"
        source, target = (self.band, self.side) if self.direction == "from_brain" else (self.side, self.band)
        return f"{self.channel}_{source}_to_{target}"
