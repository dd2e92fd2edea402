"""What a notebook shows of a signal and of beats. Nothing here filters a signal or reads a large file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._display import _charts, _html
from .._runtime import _cache
from .._runtime._problems import Unusable, listing, plural
from ._source import ArraySource, Source

_LONGEST_TEXT = 49  # characters that pandas shows of a cell
_SMALL_FILES, _FEW_VALUES = 10e6, 2**22  # bytes and samples that are read in a moment, in any format
_SECONDS, _FEWEST_SAMPLES, _MOST_SAMPLES = 10, 1000, 100_000  # of each channel's trace


def cell_text(kind: str, size: str, details: list[str], span: tuple[float, float]) -> str:
    """A cell's ``repr``, without the last details if it would not fit in a table's column."""
    for count in range(len(details), -1, -1):
        text = f"<{kind}: {', '.join([size, *details[:count], _span_in_words(span)])}>"
        if len(text) <= _LONGEST_TEXT:
            break
    return text


def _span_in_words(span: tuple[float, float]) -> str:
    """To a millisecond, and never as a power of ten, which would hide a window on a clock that started long ago."""
    start, stop = (np.format_float_positional(round(time, 3) + 0.0, trim="-") for time in span)
    return f"{start} to {stop} s"


def signal_html(signal: Any, source: Source, start: int) -> str:
    names, unit = signal.ch_names, signal.unit
    facts = {"channels": listing(names, 12), "unit": unit, "samples": f"{signal.n_times:,}"}
    if files := getattr(source, "files", ()):
        facts["file"] = files[0].name
    title = f"Signal: {plural(len(names), 'channel')} at {signal.sfreq:g} Hz, {_span_in_words(signal.span)}"
    try:
        picture = _trace(signal, source, start)
    except Unusable as error:
        picture = _html.aside(f"There is no trace: {error}.")
    return _html.card(title, _html.facts(facts), picture)


def _trace(signal: Any, source: Source, start: int) -> str:
    usual = min(max(round(_SECONDS * signal.sfreq), _FEWEST_SAMPLES), _MOST_SAMPLES)
    n_times = signal.n_times if signal.n_times <= 2 * usual else usual
    first, stop = max(start, 0), min(start + n_times, source.layout.n_times)
    if first >= stop:
        raise Unusable("its first seconds hold no sample")
    data = _at_hand(source, first, stop)[: _charts.MOST_STRIPS]
    factor, unit = _readable_unit(data, signal.unit)
    rows = [_charts.Strip(name, factor * series, unit) for name, series in zip(signal.ch_names, data, strict=False)]
    times = source.layout.t0 + np.arange(first, stop) / signal.sfreq
    seconds = n_times / signal.sfreq
    limits = [f"first {_html.in_words(seconds)} s"] if n_times < signal.n_times else []
    limits += [f"first {len(rows)} channels"] if len(rows) < len(signal.ch_names) else []
    picture = _charts.strips(times, rows, "Time (s)", (signal.t0, signal.t0 + seconds))
    return picture + _html.aside(f"The {' of the '.join(limits)}." if limits else "")


def _at_hand(source: Source, start: int, stop: int) -> np.ndarray:
    """Samples that are in memory or in a small file."""
    if isinstance(source, ArraySource):
        return source.data[:, start:stop]
    if (key := vars(source).get("key")) is not None:  # to work a key out, a whole recording may have to be hashed
        in_use = dict(filter(None, vars(_cache.in_use).values()))
        if (data := in_use.get(key, _cache.samples.get(key))) is not None:
            return data[:, start:stop]
    if not (files := getattr(source, "files", ())):
        raise Unusable("its samples have not been computed yet, which .data does")
    try:
        n_bytes = sum(path.stat().st_size for path in files)
    except OSError as error:
        raise Unusable(f"its file cannot be opened ({error.strerror})") from error
    if n_bytes > _SMALL_FILES or source.layout.n_times * len(source.layout.ch_names) > _FEW_VALUES:
        raise Unusable("its large file has not been read yet, which .data does")
    return source.excerpt(start, stop)


def _readable_unit(data: np.ndarray, unit: str | None) -> tuple[float, str]:
    """The factor to it, and its name."""
    if unit != "V":
        return 1.0, unit or ""
    largest = np.fmax.reduce(np.abs(data), axis=None)
    return (1.0, "V") if largest >= 1 else (1e3, "mV") if largest >= 1e-3 else (1e6, "µV")


def rate_and_share(beats: Any) -> list[str]:
    """The heart rate over the valid intervals, and their share where some are not valid."""
    valid = beats.valid
    if not valid.any():
        return ["none valid"] if len(valid) else []
    rate = f"{60 / np.diff(beats.times)[valid].mean():.0f} bpm"
    return [rate] if valid.all() else [rate, f"{100 * valid.sum() // len(valid)}% valid"]


def beats_html(beats: Any, faults: Mapping[str, float]) -> str:
    """`faults` has the seconds lost to each."""
    title = f"Beats: {', '.join([f'{len(beats.times):,}', *rate_and_share(beats), _span_in_words(beats.span)])}"
    invalid, corrected = int((~beats.valid).sum()), int(beats.corrected.sum())
    unusable = [f"{_html.in_words(seconds)} s ({fault})" for fault, seconds in faults.items()]
    facts = {"invalid intervals": invalid or None, "corrected": corrected or None, "unusable": unusable or None}
    tachogram = ""
    if beats.valid.any():
        intervals = _charts.Strip("RR interval", np.where(beats.valid, beats.rr_ms, np.nan), "ms")
        tachogram = _charts.strips(beats.times[1:], [intervals], "Time (s)", beats.span)
        tachogram += _html.aside("Invalid intervals are left out." if invalid else "")
    return _html.card(title, _html.facts(facts), tachogram)
