"""The complexity measures, as functions of many equally long series."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.fft import rfft
from scipy.special import entr

from .._kernels import complexity as kernels
from .._kernels import frozen, templates
from .._kernels.fractal import phrase_count
from .._runtime._progress import SHORTER_ROWS, progress_bar
from .._runtime._workers import in_a_worker

_SHORT = 2**13  # samples, up to which a search of all earlier places is the faster way to count phrases
_LONG = 2**17  # samples, beyond which templates are matched piece by piece
_PIECE = 2**24  # meetings of a template with a set, at most, in one piece
_HUGE = 2**22  # samples, beyond which even a step that cannot be cut takes a second


class Block:
    """Series of shape (n_series, n_times), with what several measures share computed once."""

    def __init__(self, series: np.ndarray) -> None:
        self.series, self.n = frozen(series), series.shape[1]
        self.is_long = self.n > _LONG

    def uncut(self, function: Callable[[np.ndarray], Any], array: np.ndarray) -> Any:
        """Make a call that never looks for Ctrl-C. If it would take long, it goes to a process that can be ended."""
        return in_a_worker(function, array) if self.n > _HUGE else function(array)

    @cached_property
    def order(self) -> np.ndarray:
        if self.is_long:
            return self.uncut(np.argsort, self.series)
        order = np.empty(self.series.shape, np.int64)
        return order if templates.sort_order(self.series, order) else np.argsort(self.series, axis=1)

    @cached_property
    def variances(self) -> np.ndarray:
        return kernels.variances(self.series).T

    @cached_property
    def path(self) -> np.ndarray:
        return kernels.path_measures(self.series).T


def _normalised_entropy(weights: np.ndarray) -> np.ndarray:
    return entr(weights / weights.sum(axis=1, keepdims=True)).sum(axis=1) / np.log(weights.shape[1])


def _slopes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    centred = x - x.mean()
    return (y * centred).sum(axis=1) / (centred @ centred)


def svd_entropy(block: Block) -> np.ndarray:
    gram = kernels.difference_products(block.series)
    scales = np.sqrt(np.einsum("nii->ni", gram)) + 1e-150
    values, vectors = np.linalg.eigh(gram / scales[:, None] / scales[..., None])
    root = np.sqrt(values.clip(0))[..., None] * vectors.transpose(0, 2, 1) * scales[:, None]
    to_delays = np.array([[1, 1, 1], [0, 1, 2], [0, 0, 1.0]])
    return _normalised_entropy(np.linalg.svd(root @ to_delays, compute_uv=False))


def sample_entropy(block: Block) -> np.ndarray:
    tolerances = 0.2 * np.sqrt(block.variances[0])
    # antropy counts a distance equal to the tolerance as a match only from 5,000 samples on.
    return _template_entropies(block, np.nextafter(tolerances, 0) if block.n < 5000 else tolerances, False)


def app_entropy(block: Block) -> np.ndarray:
    return _template_entropies(block, 0.2 * np.sqrt(block.variances[0]), True)


def _template_entropies(block: Block, tolerances: np.ndarray, approximate: bool) -> np.ndarray:
    if not block.is_long:
        return templates.template_entropies(block.series, block.order, tolerances, approximate)
    each = zip(block.series, block.order, tolerances, strict=True)
    return np.array([_in_pieces(*arguments, approximate) for arguments in each])


def _in_pieces(series: np.ndarray, order: np.ndarray, tolerance: float, approximate: bool) -> float:
    """The entropy of one long series, in calls between which Ctrl-C is heard."""
    ranked = templates.ranked_templates(series, order, tolerance, approximate)
    counts = np.zeros((2, len(series) if approximate else 1), np.int64)
    low, high = ranked[0][: -1 : templates.SET].T
    costs = high - low + float(templates.SET)  # about the templates that each set meets
    size = max(_PIECE // len(series), 1)
    name = "approximate entropy" if approximate else "sample entropy"
    with progress_bar(costs.sum(), name, advice=SHORTER_ROWS) as bar:
        for first in range(0, len(costs), size):
            stop = min(first + size, len(costs))
            templates.matches(ranked, first, stop, approximate, counts)
            bar.update(costs[first:stop].sum())
    return templates.entropy_of(counts, approximate)


def spectral_entropy(block: Block) -> np.ndarray:
    spectra = rfft(block.series - block.series.mean(axis=1, keepdims=True))
    power = spectra.real**2 + spectra.imag**2
    power[:, 1 : (block.n + 1) // 2] *= 2
    power /= power.sum(axis=1, keepdims=True)
    return -(power * np.log(power + 1e-300)).sum(axis=1) / np.log(power.shape[1])


@lru_cache(maxsize=16)
def _box_sizes(n: int) -> np.ndarray:
    return np.unique(np.floor(4 * 1.2 ** np.arange(np.floor(np.log(0.1 * n / 4) / np.log(1.2)) + 1))).astype(np.int64)


def dfa(block: Block) -> np.ndarray:
    sizes = _box_sizes(block.n)
    return _slopes(np.log(sizes), np.log(kernels.fluctuations(block.series, sizes)))


def lziv(block: Block) -> np.ndarray:
    middle = np.take_along_axis(block.series, block.order[:, [(block.n - 1) // 2, block.n // 2]], axis=1)
    symbols = block.series > middle.mean(axis=1, keepdims=True)
    if block.n <= _SHORT:
        phrases = kernels.short_phrase_counts(symbols)
    else:
        phrases = np.array([block.uncut(phrase_count, own.view(np.uint8)) for own in symbols])
    return phrases * np.log2(block.n) / block.n


def katz_fd(block: Block) -> np.ndarray:
    length, distance, _ = block.path
    return np.log(block.n - 1) / np.log(distance / length * (block.n - 1))


def hjorth_complexity(block: Block) -> np.ndarray:
    values, steps, bends = block.variances
    return np.sqrt(bends / steps) / np.sqrt(steps / values)


# Each measure's group, the fewest samples that define it, and its function.
MEASURES: dict[str, tuple[str, int, Callable[[Block], np.ndarray]]] = {
    "perm_entropy": ("entropy", 10, lambda b: _normalised_entropy(kernels.ordinal_counts(b.series))),
    "svd_entropy": ("entropy", 10, svd_entropy),
    "sample_entropy": ("entropy", 10, sample_entropy),
    "app_entropy": ("entropy", 10, app_entropy),
    "spectral_entropy": ("entropy", 10, spectral_entropy),
    "dfa": ("fractal", 58, dfa),
    "petrosian_fd": ("fractal", 10, lambda b: np.log(b.n) / np.log(b.n**2 / (b.n + 0.4 * b.path[2]))),
    "katz_fd": ("fractal", 10, katz_fd),
    "higuchi_fd": (
        "fractal",
        20,
        lambda b: -_slopes(np.log(np.arange(1, 11)), np.log(kernels.curve_lengths(b.series, 10))),
    ),
    "lziv": ("entropy", 10, lziv),
    "hjorth_mobility": ("hjorth", 10, lambda b: np.sqrt(b.variances[1] / b.variances[0])),
    "hjorth_complexity": ("hjorth", 10, hjorth_complexity),
}
