"""The catch22 features of each channel."""

from collections.abc import Sequence
from functools import cache
from typing import ClassVar

import numpy as np

from .._runtime._problems import Unusable, warn
from .._runtime._workers import in_a_worker
from ..base._channel_featurizer import BaseChannelFeaturizer

_LONG = 2**18  # samples, beyond which pycatch22 would leave Ctrl-C unheard for a second
_SLOW = 2**19  # samples, beyond which a channel takes from seconds to many minutes, depending on its values


class Catch22(BaseChannelFeaturizer):
    """The 22 canonical time-series features (Lubba et al. 2019) of each channel, from pycatch22.

    They describe the standardised series, and count time in samples, so all rows should have one
    rate. A feature that pycatch22 cannot estimate is NaN, not its stand-in value. A channel with a
    gap in the row or flat for over half of it, and a row of under 10 samples, never reach its C code.

    Parameters
    ----------
    features : list of str or "all", optional
        pycatch22's names, long or short, or the groups ``"catch22"`` and ``"catch24"``. By default
        as `catch24` says.
    catch24 : bool, default=False
        Whether the default also has the mean and the standard deviation, in the signal's unit.
    on : str, optional
        The column to read, such as ``"ecg"``. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays. It is used only to tell flat stretches.
    n_jobs : int, optional
        Number of threads.

    Attributes
    ----------
    ch_names_ : list of str
        The channels seen in ``fit``. Columns are named ``{channel}_{long name}``.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart.features import Catch22
    >>> Catch22().fit_transform(np.random.default_rng(0).normal(size=(3, 500))).shape
    (3, 22)
    """

    needs_sfreq = False
    _rate_matters = True
    _parameter_constraints: ClassVar[dict] = {**BaseChannelFeaturizer._parameter_constraints, "catch24": ["boolean"]}

    def __init__(
        self,
        features: Sequence[str] | str | None = None,
        *,
        catch24: bool = False,
        on: str | None = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.features = features
        self.catch24 = catch24
        self.on = on
        self.sfreq = sfreq
        self.n_jobs = n_jobs

    @property
    def default_features(self) -> str:
        return "catch24" if self.catch24 else "catch22"

    @property
    def names(self) -> dict[str, list[str]]:
        names = list(_long_names().values())
        return {"catch22": names[:22], "catch24": names}

    def _alias(self, name: str, known: Sequence[str]) -> str | None:
        return _long_names().get(name) or super()._alias(name, known)

    def compute_block(self, series: np.ndarray, sfreq: float, measures: list[str]) -> np.ndarray:
        if series.shape[1] < 10:
            raise Unusable("under 10 samples, too short")
        if series.shape[1] > _SLOW:
            warn(
                f"Catch22 can take many minutes for each channel of a row with over {_SLOW:,} samples, and the time "
                "left is unknown until one is done. Cut the recordings with --window 30 (make_windows)."
            )
        values = np.full((len(series), len(measures)), np.nan)
        for samples, out in zip(series, values, strict=True):
            out[:] = in_a_worker(_catch22, samples, measures) if len(samples) > _LONG else _catch22(samples, measures)
        return values


def _catch22(samples: np.ndarray, measures: list[str]) -> list[float]:
    import pycatch22

    mean, spread = samples.mean(), samples.std(ddof=1)
    if not 1e-13 * abs(mean) < spread < np.inf:  # only round-off varies, or the squares overflow
        return [np.nan] * len(measures)
    names = list(_long_names().values())
    found = dict(zip(names[22:], (mean, spread), strict=True))
    wanted = [name for name in measures if name not in found]
    if len(wanted) > 16:  # together they share the autocorrelation
        found |= zip(names, pycatch22.catch22_all(samples, mask_nans=False)["values"], strict=False)
    else:
        found |= {name: pycatch22.compute_feature(samples, name, mask_nans=False) for name in wanted}
    return [found[name] for name in measures]


@cache
def _long_names() -> dict[str, str]:
    import pycatch22

    return {feature["short_name"]: feature["name"] for feature in pycatch22.feature_table(catch24=True)}
