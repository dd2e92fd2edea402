"""What the featurizers of band power and the heart share."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from .._data._beats import Beats, main_fault
from .._data._cells import whole_of
from .._data._signal import Signal
from .._runtime._problems import Unusable, listing
from .._runtime._progress import progress_bar
from ..base._channel_featurizer import dead_channels
from ..base._featurizer import BaseFeaturizer, Outcome
from ..base._stage import Reads
from ..features import BandPower
from ..features._band_power import BANDS
from ._band_courses import log_band_powers
from ._breath import NO_BREATHING, breathing_of
from ._by_channel import BaseChannelCoupling
from ._sides import Side, heart_side, without_outliers


class BaseBandCoupling(BaseChannelCoupling):
    """Has the parameter ``bands`` too."""

    _parameter_constraints: ClassVar[dict] = {**BaseChannelCoupling._parameter_constraints, "bands": [dict, list, None]}
    bands: Any

    @property
    def _bands(self) -> dict[str, tuple[float, float]]:
        if isinstance(self.bands, Mapping):
            return dict(self.bands)
        return {name: BANDS[name] for name in self.bands or BANDS}

    def check_params(self) -> None:
        if isinstance(self.bands, list) and not set(self.bands) <= set(BANDS):
            raise ValueError(f"bands is {self.bands!r}. Choose from {', '.join(BANDS)}, or give a dict of edges in Hz.")
        BandPower(bands=self._bands).check_params()
        super().check_params()

    def _beyond_nyquist(self, eeg: Signal) -> list[str]:
        high = [name for name, (_, edge) in self._bands.items() if edge > eeg.sfreq / 2]
        return [f"the band {listing(high)} is above the Nyquist frequency"] if high else []


class BaseBeatwiseCoupling(BaseBandCoupling):
    """Sets band power beside a series of the heart, over each whole recording, and then measures each row's part.

    A subclass defines ``_rhythm_of``, ``_measure`` and ``_uses_breathing``.
    """

    _unit_matters = False
    _parameter_constraints: ClassVar[dict] = {**BaseBandCoupling._parameter_constraints, "given": [str, list, None]}
    given: Sequence[str] | str | None

    @property
    def reads(self) -> Reads:  # type: ignore[override]
        given = [self.given] if isinstance(self.given, str) else self.given or []
        return Reads("eeg", needs=("beats", *given), may_use=("resp", "ecg"), any_signal=False)

    def check_params(self) -> None:
        if own := {"beats", "ecg", "resp", self.on or "eeg"} & set(self.reads.needs[1:]):
            raise ValueError(f"given names {listing(sorted(own))}, which is used already. Name other signals only.")
        super().check_params()

    def _rhythm_of(self, measure: str) -> str:
        """``"RR"``, ``"LF"`` or ``"HF"``."""
        return "RR"

    def _uses_breathing(self, measures: list[str]) -> bool:
        raise NotImplementedError

    def _measure(self, powers: np.ndarray, side: Side, measures: list[str], why: list[str]) -> np.ndarray:
        """From powers of shape (n_channels, n_bands, n_spans) to (n_channels, n_measures)."""
        raise NotImplementedError

    def _checked_rows(self, measures: list[str], rows: list[tuple]) -> list[Outcome]:
        # It goes channel by channel anyway, and channels that were not asked for need no reason for their NaN.
        outcomes = BaseFeaturizer._checked_rows(self, measures, rows)
        if self.channels is None:
            return outcomes
        return [(found, tuple(each for each in why if not each.startswith("undefined"))) for found, why in outcomes]

    def _compute_rows(self, rows: list[tuple], measures: list[str]) -> list[Outcome]:
        eeg, beats, *given, resp, ecg = map(whole_of, rows[0])
        if not beats.valid.any():
            raise Unusable(main_fault(beats) or "no valid interval")
        if min(eeg.span[1], beats.span[1]) <= max(eeg.t0, beats.t0):
            raise Unusable("the EEG and the beats share no time, so check that they are on one clock")
        uses_breathing = self._uses_breathing(measures)
        breathing = breathing_of(beats.span, beats, resp, ecg) if uses_breathing else None
        rhythms = np.array([self._rhythm_of(measure) for measure in measures])
        sides = {rhythm: heart_side(beats, rhythm).allowing_for(breathing, given) for rhythm in dict.fromkeys(rhythms)}
        wanted = np.array([self._wanted(name) for name in eeg.ch_names])
        names = np.array(eeg.ch_names)[wanted]
        all_powers = powers_beside(eeg, names.tolist(), self._bands, beats, list(sides.values()))

        outcomes: list[Outcome] = []
        with progress_bar(len(rows), "rows") as bar:
            for row in bar.over(rows):
                found, why = np.full((len(wanted), len(measures)), np.nan), self._beyond_nyquist(eeg)
                for (rhythm, side), powers in zip(sides.items(), all_powers, strict=True):
                    inside, columns = side.within(row[0].span), np.flatnonzero(rhythms == rhythm)
                    own_side, own_powers = side.only(inside), without_outliers(powers[wanted, :, inside])
                    values = self._measure(own_powers, own_side, [measures[column] for column in columns], why)
                    found[np.ix_(wanted, columns)] = values
                    if own_powers.size and (dead := np.isnan(own_powers).all(axis=(1, 2))).any():
                        why.append(dead_channels(names[dead]))
                    if uses_breathing and not own_side.has_breathing and np.isfinite(values).any():
                        why.append(NO_BREATHING)
                outcomes.append((found, tuple(dict.fromkeys(why))))
        return outcomes


def powers_beside(
    eeg: Signal, channels: list[str], bands: Mapping[str, tuple[float, float]], beats: Beats | None, sides: list[Side]
) -> list[np.ndarray]:
    """For each side, the log band powers in its spans. The EEG is filtered once for all of them."""
    powers = log_band_powers(eeg, channels, bands, beats, np.hstack([side.spans for side in sides]))
    return np.split(powers, np.cumsum([len(side.values) for side in sides])[:-1], axis=-1)
