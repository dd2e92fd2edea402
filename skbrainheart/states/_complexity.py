"""Features of a sequence of states."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import ClassVar

import numpy as np
from scipy.special import entr

from .._data._signal import Signal
from .._measures._transitions import transition_counts
from .._runtime._problems import Unusable
from ..base._channel_featurizer import BaseChannelFeaturizer
from ..base._featurizer import Outcome
from ..base._findings import Finding, StudyView
from ..base._stage import Reads
from ..features._complexity_measures import MEASURES, Block
from ..features._sliding import recording_ends
from ._consensus import COUNT
from ._symbols import effort_to_compress, lempel_ziv


class SequenceComplexity(BaseChannelFeaturizer):
    """How varied and how predictable a row's sequence of states is.

    Missing states are left out, and no transition or stay spans them; the four complexity measures join
    the pieces. A row needs 10 states, and a quarter of its length. For sliding windows, put it in
    :class:`~skbrainheart.features.SlidingFeatures`.

    Parameters
    ----------
    features : list of str or "all", optional
        Names or groups. By default the first two groups.

        - ``"complexity"``: ``etc`` and ``lziv``, both normalised; ``perm_entropy`` and ``higuchi_fd``,
          which change if the states are numbered otherwise. A constant sequence is a line, of dimension 1.
        - ``"dynamics"``: ``transition_entropy``, of the next state given this one, in bits; ``dwell``,
          the mean stay in seconds.
        - ``"coverage"``: ``coverage_0`` and so on, each state's share of the time.
        - ``"dwell_times"``: ``dwell_0`` and so on; NaN for a state that does not occur.
        - ``"transitions"``: ``transition_0_1`` and so on, the probability of 1 after 0; likewise.
    n_states : int, default=6
        States are the whole numbers below this.
    on : str, optional
        The column to read. By default ``"states"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for the stays of plain arrays.
    n_jobs : int, optional
        Number of threads.

    Examples
    --------
    >>> from skbrainheart.states import SequenceComplexity
    >>> SequenceComplexity(["coverage_0", "dwell"], sfreq=2).fit_transform([[0, 0, 0, 1] * 3])
    array([[0.75, 1.  ]])
    """

    reads = Reads("states", any_signal=False)
    default_features = ("complexity", "dynamics")
    _parameter_constraints: ClassVar[dict] = {**BaseChannelFeaturizer._parameter_constraints, "n_states": [COUNT]}

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        n_states: int = 6,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.n_states = n_states
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    @property
    def needs_sfreq(self) -> bool:  # type: ignore[override]
        return any(name.startswith("dwell") for name in self._measures())

    @property
    def names(self) -> dict[str, list[str]]:
        states = range(self.n_states)
        return {
            "complexity": ["etc", "lziv", "perm_entropy", "higuchi_fd"],
            "dynamics": ["transition_entropy", "dwell"],
            "coverage": [f"coverage_{state}" for state in states],
            "dwell_times": [f"dwell_{state}" for state in states],
            "transitions": [f"transition_{a}_{b}" for a, b in product(states, states)],
        }

    def audit_findings(self, study: StudyView) -> Iterator[Finding]:
        # Complexity grows with a sequence's length, so what is a warning for other features is a problem here.
        return recording_ends(study, "problem")

    def _compute_rows(self, rows: list[tuple], measures: list[str]) -> list[Outcome]:
        # Row by row, since gaps and constant stretches are ordinary in a sequence of states.
        return [self._row_outcome(row, measures) for row in rows]

    def compute_row(self, cell: Signal, *, measures: list[str], why: list[str]) -> list[list[float]]:  # type: ignore[override]
        sequences = np.where(np.isinf(cell.data), np.nan, cell.data)
        return [self._of_sequence(sequence, cell.sfreq, measures) for sequence in sequences]

    def _of_sequence(self, sequence: np.ndarray, sfreq: float, measures: list[str]) -> list[float]:
        known, groups = sequence[~np.isnan(sequence)], self.names
        if not np.isin(known, np.arange(self.n_states)).all():
            raise Unusable(f"not a sequence of the states 0 to {self.n_states - 1}")
        if len(known) < max(10, len(sequence) / 4):
            raise Unusable("too few states")
        counts, times = (
            transition_counts(sequence, self.n_states),
            np.bincount(known.astype(int), minlength=self.n_states),
        )
        probabilities, stays = counts / counts.sum(axis=1, keepdims=True), times - np.diag(counts)
        found = {
            "transition_entropy": np.nansum(entr(probabilities), axis=1)
            @ counts.sum(axis=1)
            / counts.sum()
            / np.log(2),
            "dwell": len(known) / stays.sum() / sfreq,
        }
        for group, values in (
            ("coverage", times / len(known)),
            ("dwell_times", times / stays / sfreq),
            ("transitions", probabilities),
        ):
            found |= zip(groups[group], values.ravel(), strict=True)
        for name in set(groups["complexity"]) & set(measures):
            if name in ("etc", "lziv"):
                found[name] = (effort_to_compress if name == "etc" else lempel_ziv)(known, normalize=True)
            elif name == "higuchi_fd" and np.ptp(known) == 0:
                found[name] = 1.0
            else:
                _, shortest, function = MEASURES[name]
                found[name] = function(Block(known[None]))[0] if len(known) >= shortest else np.nan
        return [found[name] for name in measures]
