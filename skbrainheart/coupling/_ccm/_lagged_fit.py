"""Regression of a series on a few delayed and smoothed copies of some courses, chosen one at a time."""

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter1d

_MOST_TERMS, _SAMPLES_PER_TERM = 60, 8
_MOST_MEMORY = 0.98  # a full difference would hide slow responses


class Fit(NamedTuple):
    """`residual` is NaN at the ends, where a term would need the courses beyond them."""

    residual: np.ndarray
    cost: float  # twice the negative log likelihood, with a penalty for each term


class LaggedCourses:
    """Each course at each smoothing, and at each lag from `ahead` samples after a sample to `back` before it.

    A fixed set of all lags would cost more degrees of freedom than a slow series has.
    """

    def __init__(self, courses: np.ndarray, back: int, ahead: int) -> None:
        widths = 2.0 ** np.arange(int(np.log2(max(back / 4, 1))) + 1)
        self.copies = np.vstack([courses, *(gaussian_filter1d(courses, width, mode="nearest") for width in widths)])
        self.back, self.n_lags = back, back + ahead + 1
        self.n_rows = courses.shape[1] - self.n_lags  # those that have every lag, and the sample before
        self.penalty = 2 * np.log(self.n_rows)

    def fit(self, series: np.ndarray) -> Fit:
        """Terms are chosen twice, since the first choice tells how smooth the rest is."""
        inner = slice(self.back, self.back + self.n_rows + 1)
        residual = series
        for _ in range(2):
            rest = residual[inner] - residual[inner].mean()
            memory = np.clip(rest[1:] @ rest[:-1] / max(rest @ rest, 1e-300), 0, _MOST_MEMORY)
            terms, cost = self._chosen(_whitened(series[inner], memory), _whitened(self.copies, memory))
            residual = self._residual(series, terms)
        return Fit(residual, cost)

    def _chosen(self, target: np.ndarray, copies: np.ndarray) -> tuple[list[tuple[int, int]], float]:
        """Forward selection by least squares. A term is a copy's number and its lag."""
        n, size = self.n_rows, next_fast_len(copies.shape[1], real=True)
        spectra = rfft(copies, size)

        def products(vector: np.ndarray) -> np.ndarray:
            return irfft(spectra * rfft(vector, size).conj(), size)[:, : self.n_lags]

        running = np.cumsum(np.pad(copies**2, ((0, 0), (1, 0))), axis=1)
        basis = np.full((1, n), n**-0.5)
        unexplained = running[:, n:] - running[:, : self.n_lags] - products(basis[0]) ** 2
        least = 1e-9 * running[:, -1:]
        rest = target - target.mean()
        shared, floor = products(rest), 1e-14 * (rest @ rest) + 1e-300
        terms: list[tuple[int, int]] = []
        while len(terms) < min(_MOST_TERMS, n // _SAMPLES_PER_TERM) and rest @ rest > floor:
            gains = shared**2 / np.where(unexplained > least, unexplained, np.inf)
            copy, offset = map(int, np.unravel_index(gains.argmax(), gains.shape))
            if gains[copy, offset] < -np.expm1(-self.penalty / n) * (rest @ rest):
                break
            column = copies[copy, offset : offset + n]
            column = column - (basis @ column) @ basis
            column /= np.linalg.norm(column)
            overlap, weight = products(column), column @ rest
            rest = rest - weight * column
            shared -= weight * overlap
            unexplained -= overlap**2
            basis = np.vstack([basis, column])
            terms.append((copy, self.back - offset))
        return terms, n * np.log(max(rest @ rest, floor)) + self.penalty * len(terms)

    def _residual(self, series: np.ndarray, terms: list[tuple[int, int]]) -> np.ndarray:
        lags = [0, *(lag for _, lag in terms)]
        rows = np.arange(max(lags), len(series) + min(lags))
        design = np.column_stack([np.ones(len(rows)), *(self.copies[copy, rows - lag] for copy, lag in terms)])
        residual = np.full(len(series), np.nan)
        residual[rows] = series[rows] - design @ np.linalg.lstsq(design, series[rows], rcond=None)[0]
        return residual


def _whitened(series: np.ndarray, memory: float) -> np.ndarray:
    """Without this, any two slow series would seem to explain each other."""
    return series[..., 1:] - memory * series[..., :-1]
