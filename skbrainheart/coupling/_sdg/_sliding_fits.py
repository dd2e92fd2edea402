"""Sliding fits from window sums, in time linear in the length. A window with a NaN gives NaN."""

import numpy as np


def window_means(values: np.ndarray, size: int) -> np.ndarray:
    """Along the last axis, for each window that fits."""
    missing = np.isnan(values)
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(np.where(missing, 0, values), axis=-1, out=sums[..., 1:])
    means = (sums[..., size:] - sums[..., :-size]) / size
    if missing.any():
        np.cumsum(missing, axis=-1, out=sums[..., 1:])
        means[sums[..., size:] > sums[..., :-size]] = np.nan
    return means


def stamped(values: np.ndarray, offset: int, n_times: int) -> np.ndarray:
    """Values that start at `offset`, on a grid of `n_times` points."""
    full = np.full((*values.shape[:-1], n_times), np.nan)
    full[..., offset : offset + values.shape[-1]] = values[..., : max(n_times - offset, 0)]
    return full


def held_to_end(values: np.ndarray, most: int) -> np.ndarray:
    """Each row with its last known value in place of the NaN after it, if they are at most `most`."""
    held = values.copy()
    for row in held:
        known = np.flatnonzero(~np.isnan(row))
        if len(known) and len(row) - 1 - known[-1] <= most:
            row[known[-1] :] = row[known[-1]]
    return held


def centred_means(values: np.ndarray, size: int) -> np.ndarray:
    return stamped(window_means(values, size), size // 2, values.shape[-1])


def input_gains(power: np.ndarray, drive: np.ndarray, size: int) -> np.ndarray:
    """b of ``power[n] = a power[n - 1] + b drive[n - 1]``, by least squares on each `size` + 1 points."""
    now, before, drive = power[..., 1:], power[..., :-1], drive[..., :-1]
    pp, pd, dd, pn, dn = (
        window_means(a * b, size)
        for a, b in ((before, before), (before, drive), (drive, drive), (before, now), (drive, now))
    )
    determinant = pp * dd - pd * pd
    return (pp * dn - pd * pn) / np.where(determinant > 1e-12 * pp * dd, determinant, np.nan)


def slopes(effect: np.ndarray, cause: np.ndarray, size: int) -> np.ndarray:
    """Of `effect` on `cause` one step earlier, with an intercept, in centred windows."""
    y, x = effect[..., 1:], cause[..., :-1]
    mean, square = window_means(x, size), window_means(x * x, size)
    variance = np.where(square - mean**2 > 1e-10 * square, square - mean**2, np.nan)
    return stamped((window_means(x * y, size) - mean * window_means(y, size)) / variance, size // 2, effect.shape[-1])


def span_medians(values: np.ndarray, firsts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The median of each span of the last axis, which becomes one of spans. NaN where under a quarter is known."""
    medians = np.full((*values.shape[:-1], len(firsts)), np.nan)
    for size in np.unique(stops - firsts).tolist():
        spans = np.flatnonzero(stops - firsts == size)
        for chosen in np.array_split(spans, len(spans) * size // 50_000 + 1) if size > 0 else []:
            ordered = np.sort(values[..., firsts[chosen, None] + np.arange(size)], axis=-1)
            counts = np.count_nonzero(ordered == ordered, axis=-1)[..., None]
            middle = sum(np.take_along_axis(ordered, at.clip(0), -1) for at in ((counts - 1) // 2, counts // 2)) / 2
            medians[..., chosen] = np.where(4 * counts >= size, middle, np.nan)[..., 0]
    return medians
