"""Entropies and fractal dimensions of each channel."""

from collections.abc import Sequence

import numpy as np

from .._runtime._problems import Unusable
from .._runtime._progress import SHORTER_ROWS, progress_bar
from ..base._channel_featurizer import BaseChannelFeaturizer
from ._complexity_measures import MEASURES, Block

_SQUARED = {"sample_entropy": 1, "app_entropy": 2}  # their costs, which grow with the square of the length


class Complexity(BaseChannelFeaturizer):
    """Entropies, fractal dimensions and Hjorth parameters of each channel, with antropy's values.

    None has a unit, but all depend on the sampling rate and on earlier filters. A channel with a gap
    in the row, or flat for over half of it, is NaN. So is a row of under 10 samples; Higuchi's
    dimension needs 20 and DFA 58.

    Parameters
    ----------
    features : list of str or "all", optional
        Names or groups. By default all.

        - ``"entropy"``: ``perm_entropy``, ``svd_entropy`` and ``spectral_entropy``, each from 0 to 1;
          ``sample_entropy`` and ``app_entropy``; ``lziv``, of the series split at its median.
        - ``"fractal"``: ``dfa``, ``petrosian_fd``, ``katz_fd`` and ``higuchi_fd``.
        - ``"hjorth"``: ``hjorth_mobility`` (per sample) and ``hjorth_complexity``.
    on : str, optional
        The column to read. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays. It is used only to tell flat stretches.
    n_jobs : int, optional
        Number of threads.

    Attributes
    ----------
    ch_names_ : list of str
        The channels seen in ``fit``. Columns are named ``{channel}_{feature}``.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.features import Complexity
    >>> white = np.random.default_rng(0).normal(size=(1, 4000))
    >>> Complexity(["perm_entropy", "higuchi_fd"]).fit_transform(white).round(1)
    array([[1., 2.]])
    """

    needs_sfreq = False
    _rate_matters = True
    _frees_the_gil = True

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    @property
    def names(self) -> dict[str, list[str]]:
        groups = {kind: [name for name in MEASURES if MEASURES[name][0] == kind] for kind, _, _ in MEASURES.values()}
        return {"all": list(MEASURES), **groups}

    def compute_block(self, series: np.ndarray, sfreq: float, measures: list[str]) -> np.ndarray:
        if series.shape[1] < 10:
            raise Unusable("under 10 samples, too short")
        block, values = Block(series), np.full((len(series), len(measures)), np.nan)
        # The share of the time that each takes, by which the time left is told.
        costs = [1 + block.n / 20_000 * _SQUARED.get(name, 0) for name in measures]
        with progress_bar(sum(costs), "measures", advice=SHORTER_ROWS if block.is_long else "") as bar:
            for column, name in enumerate(measures):
                _, shortest, function = MEASURES[name]
                bar.step = costs[column]
                if block.n >= shortest:
                    values[:, column] = function(block)
                bar.update(bar.step)
        return values
