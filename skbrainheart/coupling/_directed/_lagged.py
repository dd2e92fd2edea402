"""Pairs of series with their recent pasts, as the tests of direction need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

GUARD_LAGS = 4  # how much further back than the source's lags the guard looks
_SPARE_ROWS = 20  # beyond the number of coefficients
_RIDGE = 1e-10  # keeps a sinusoid's lags, which are collinear, from breaking the factorisations


@dataclass(frozen=True)
class Settings:
    """How to test. Lags count samples."""

    method: str = "granger"
    lags: int = 4
    own_lags: int = 8
    guard: bool = True
    both_at_once: bool = True  # whether the guard may pass the weaker direction too

    @property
    def depth(self) -> int:
        """The longest lag."""
        return max(self.own_lags, self.lags + GUARD_LAGS * self.guard)

    def rows_needed(self, n_given: int) -> int:
        """Samples that must each have their whole past."""
        return 1 + self.own_lags + self.lags + n_given * (self.lags + 1) + _SPARE_ROWS


@dataclass(frozen=True, eq=False)
class Lagged:
    """Many series x against one y, at the samples whose whole past is known. Axis -2 is the lag, from 0."""

    x: np.ndarray  # (n_pairs, depth + 1, n_rows)
    y: np.ndarray  # (depth + 1, n_rows)
    given: np.ndarray  # (n_given, depth + 1, n_rows)
    settings: Settings

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, given: np.ndarray, rows: np.ndarray, settings: Settings) -> "Lagged":
        """`rows` is from `whole_pasts`."""

        def lagged(series: np.ndarray) -> np.ndarray:
            pasts = sliding_window_view(_standard(series), len(rows), axis=-1)[..., ::-1, :]
            return np.ascontiguousarray(pasts) if rows.all() else pasts.compress(rows, axis=-1)

        return cls(lagged(x), lagged(y), lagged(given), settings)

    @property
    def n_rows(self) -> int:
        return self.y.shape[-1]

    def basis(self, backwards: bool) -> np.ndarray:
        """Orthonormal rows that span a constant and the given series' present and past."""
        given = self.given[:, ::-1] if backwards else self.given
        design = np.vstack([np.ones(self.n_rows), *given[:, : self.settings.lags + 1]])
        _, sizes, directions = np.linalg.svd(design, full_matrices=False)
        return directions[sizes > 1e-7 * sizes[0]]

    def products(self, backwards: bool) -> tuple[np.ndarray, int]:
        """Sums of products of all lags, less what the given series explain, and the degrees of freedom left.

        There is a matrix for each pair from x to y, and then for each from y to x. It has the source's lags and then
        the target's. Backwards, time runs the other way.
        """
        return self._partial_products(backwards=True) if backwards else self._forwards

    @cached_property
    def _forwards(self) -> tuple[np.ndarray, int]:
        return self._partial_products(backwards=False)

    def _partial_products(self, backwards: bool) -> tuple[np.ndarray, int]:
        basis, width = self.basis(backwards), len(self.y)
        explained = np.concatenate(np.broadcast_arrays(self._with_x(basis), self.y @ basis.T), axis=1)
        products = self._products - explained @ explained.mT + _RIDGE * self.n_rows * np.eye(2 * width)
        products = products.reshape(-1, 2, width, 2, width)
        if backwards:
            products = products[:, :, ::-1, :, ::-1]
        each_way = np.concatenate([products, products[:, ::-1, :, ::-1]])
        return each_way.reshape(-1, 2 * width, 2 * width), self.n_rows - len(basis)

    @cached_property
    def _products(self) -> np.ndarray:
        across = self._with_x(self.y)
        return np.block([[self.x @ self.x.mT, across], [across.mT, np.broadcast_to(self.y @ self.y.T, across.shape)]])

    def _with_x(self, series: np.ndarray) -> np.ndarray:
        return (self.x.reshape(-1, self.n_rows) @ series.T).reshape(len(self.x), -1, len(series))


def whole_pasts(known: np.ndarray, depth: int) -> np.ndarray:
    """For each sample from number `depth` on, whether it and the `depth` before it are all known."""
    if len(known) <= depth:
        return np.empty(0, bool)
    return np.asarray(sliding_window_view(known, depth + 1).all(axis=1))


def _standard(series: np.ndarray) -> np.ndarray:
    centred = series - np.nanmean(series, axis=-1, keepdims=True)
    spread = np.sqrt(np.nanmean(centred**2, axis=-1, keepdims=True))
    return centred / np.where(spread > 0, spread, 1)
