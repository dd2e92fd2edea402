"""Stages that choose or combine channels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .._data._channel_names import site_name
from .._data._signal import Signal
from .._data._source import Layout
from .._data._stretches import live_samples
from .._data._table import channel_names
from .._runtime._on_disk import empty_like, time_blocks
from .._runtime._problems import listing
from ..base._signal_stage import BaseSignalStage, takes_arrays_on_disk


class AverageReference(BaseSignalStage):
    """Subtract the mean of all channels from each channel.

    Missing samples and flat stretches stay as they are and do not enter the mean. Where fewer than
    two channels are live, the result is NaN.

    Parameters
    ----------
    on : str, optional
        The column to re-reference. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays. It is used only to tell flat stretches.

    Examples
    --------
    >>> from skbrainheart.preprocessing import AverageReference
    >>> AverageReference().fit_transform([[[1.0, 2.0], [3.0, 6.0]]])
    array([[[-1., -2.],
            [ 1.,  2.]]])
    """

    needs_sfreq = False

    def __init__(self, *, on: str | None = None, sfreq: float | None = None) -> None:
        self.on = on
        self.sfreq = sfreq

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        if len(layout.ch_names) < 2:
            why.append("one channel has no average reference")
        return layout

    @takes_arrays_on_disk
    def process_recording(self, data: Any, layout: Layout) -> Any:
        live, referenced = live_samples(data, layout.sfreq), empty_like(data)
        for times in time_blocks(data.shape):
            block, is_live = data[:, times], live[:, times]
            counts = is_live.sum(axis=0)
            mean = block.sum(axis=0, where=is_live) / np.where(counts > 1, counts, np.nan)
            referenced[:, times] = np.subtract(block, mean, out=block.copy(), where=is_live)
        return referenced


class FirstComponent(BaseSignalStage):
    """Replace the channels by their first principal component, named ``PC1``.

    It is found in each recording on its own; cut windows with ``context=False`` to find it in each
    window. Its sign makes the weights add up to a positive number. Channels that are missing or flat
    for over half the time are left out, and where one of the others is, the result is NaN.

    Parameters
    ----------
    on : str, optional
        The column to reduce. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Sampling rate in Hz, for plain arrays. It is used only to tell flat stretches.

    Examples
    --------
    >>> from skbrainheart.preprocessing import FirstComponent
    >>> FirstComponent().fit_transform([[[3.0, -3.0], [4.0, -4.0]]])
    array([[[ 5., -5.]]])
    """

    needs_sfreq = False

    def __init__(self, *, on: str | None = None, sfreq: float | None = None) -> None:
        self.on = on
        self.sfreq = sfreq

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        return replace(layout, ch_names=("PC1",))

    def process_recording(self, data: np.ndarray, layout: Layout) -> np.ndarray:
        live, component = live_samples(data, layout.sfreq), np.full((1, layout.n_times), np.nan)
        used = [number for number in np.argsort(layout.ch_names) if 2 * live[number].sum() >= layout.n_times]
        whole = live[used].all(axis=0)
        if used and whole.any():
            centred = data[np.ix_(used, whole)]
            centred -= centred.mean(axis=1, keepdims=True)
            weights = np.linalg.eigh(centred @ centred.T)[1][:, -1]
            # After an average reference the weights add up to nothing, and the largest one decides.
            lean = weights.sum() if abs(weights.sum()) > 1e-6 else weights[np.argmax(np.abs(weights).round(9))]
            component[0, whole] = np.sign(lean) * weights @ centred
        return component


class PickChannels(BaseSignalStage):
    """Keep some channels, by name and in the order given.

    A recording that lacks one gets it as NaN, with a warning. A name that no recording has is an error.

    Parameters
    ----------
    channels : list of str, optional
        The names to keep. Letter case and old 10-20 names (T3 for T7) do not matter. The channels
        of a plain array are ``ch0``, ``ch1`` and so on. By default all.
    exclude : list of str, optional
        Names to leave out.
    on : str, optional
        The column to pick from. By default ``"eeg"``, or the only signal there is.
    sfreq : float, optional
        Not needed.

    Examples
    --------
    >>> import numpy as np
    >>> from skbrainheart import Signal, make_table
    >>> from skbrainheart.preprocessing import PickChannels
    >>> table = make_table(eeg=[Signal(np.zeros((3, 10)), 100, ["Fz", "Cz", "Pz"])])
    >>> PickChannels(["Pz", "Fz"]).fit_transform(table)["eeg"].iloc[0].ch_names
    ['Pz', 'Fz']
    """

    needs_sfreq = False
    _parameter_constraints: ClassVar[dict] = {
        **BaseSignalStage._parameter_constraints,
        "channels": [str, "array-like", None],
        "exclude": [str, "array-like", None],
    }

    def __init__(
        self,
        channels: Sequence[str] | str | None = None,
        *,
        exclude: Sequence[str] | str | None = None,
        on: str | None = None,
        sfreq: float | None = None,
    ) -> None:
        self.channels = channels
        self.exclude = exclude
        self.on = on
        self.sfreq = sfreq

    def _note(self, cells: list[Signal]) -> None:
        known = channel_names(cells)
        unknown = [name for name in _listed(self.channels) + _listed(self.exclude) if find_channel(name, known) is None]
        if unknown and known:
            raise ValueError(f"No recording has the channel {listing(unknown)}. Choose from {listing(known, 70)}.")

    def _chosen(self, layout: Layout) -> dict[str, int | None]:
        names = layout.ch_names if self.channels is None else _listed(self.channels)
        chosen = {
            name: find_channel(name, layout.ch_names)
            for name in names
            if find_channel(name, _listed(self.exclude)) is None
        }
        if not chosen:
            raise ValueError("PickChannels would leave no channel. Check channels and exclude.")
        return chosen

    def output_layout(self, layout: Layout, why: list[str]) -> Layout:
        chosen = self._chosen(layout)
        if absent := [name for name, number in chosen.items() if number is None]:
            why.append(f"no channel {listing(absent, 4)}")
        return replace(layout, ch_names=tuple(chosen))

    @takes_arrays_on_disk
    def process_recording(self, data: Any, layout: Layout) -> Any:
        numbers = self._chosen(layout).values()
        picked = empty_like(data, n_channels=len(numbers))
        for row, number in enumerate(numbers):
            picked[row] = np.nan if number is None else data[number]
        return picked


def _listed(names: Sequence[str] | str | None) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else [str(name) for name in names]


def find_channel(name: str, names: Sequence[str]) -> int | None:
    if name in names:
        return names.index(name)
    tidy = [site_name(other) or other.lower() for other in (name, *names)]
    return tidy.index(tidy[0], 1) - 1 if tidy.count(tidy[0]) == 2 else None
