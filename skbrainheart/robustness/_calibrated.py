"""A robust covariance whose χ² threshold keeps its false rate with few rows, many features and overlapping windows.

The distances of an estimated covariance are not χ². A row that the estimate left out lies much further than one that
it used, while shrinkage and collinear features bring all rows nearer. So each row is measured against an estimate
without it and its neighbours, and the threshold comes from those distances.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg.lapack import dpotrf, dtrtrs

from ._ellipsoid import Ellipsoid, chi2_distance, plain_ellipsoid, tail_of

_FEWEST_ROWS = 8  # with fewer, none can be set aside
_MOST_ROWS = 5000
_MOST_BLOCKS = 60  # that are held out in turn
_PAIRS = 200  # of blocks, that are held out together
_DIRECTIONS = 300  # in which rows are compared
_SUPPORT = 0.7  # the share of rows whose determinant is made smallest
_CORE = 0.5  # the share of rows that is taken to be clean
_TRIMMED = 0.005  # the share of clean rows that the final estimate leaves out


def calibrated_ellipsoid(values: np.ndarray, shrinkage: float | None, n_sigma: float, seed: int) -> Ellipsoid:
    """An ellipsoid of such a size that clean rows pass `chi2_distance` as rarely as a normal value passes `n_sigma`."""
    values = values[:: len(values) // _MOST_ROWS + 1]
    n_rows, n_features = values.shape
    centre, scale, tied = _robust_scale(values)
    standard = (values - centre) / scale
    share = n_features / (n_features + n_rows) if shrinkage is None else shrinkage
    # A mostly tied feature can be constant over the core, and a filled-in value lacks its own variance.
    floor = 1e-9 + np.maximum(tied, share * np.isnan(values).mean(axis=0))

    rows = _Rows(np.nan_to_num(standard), share, floor)
    if not tied.any() and _plain_estimate_holds(standard):
        return plain_ellipsoid(values, shrinkage, seed)
    if np.isnan(standard).any():
        for _ in range(3):
            rows = _Rows(rows.ellipsoid(_core(rows)).completed(standard), share, floor)
    kept, null = _clean_rows(rows, max(tail_of(n_sigma), _TRIMMED), np.random.default_rng(seed))
    found = rows.ellipsoid(kept)
    within = min(n_sigma, 8.0)  # the F distribution has no quantiles that are rarer
    size = np.sqrt(null.limit(tail_of(within))) / chi2_distance(within, n_features)
    return Ellipsoid(centre + scale * found.centre, size * scale[:, None] * found.root)


def _plain_estimate_holds(standard: np.ndarray) -> bool:
    """With few features and many independent rows its distances are χ², and it withstands the most artifacts."""
    n_rows, n_features = standard.shape
    if n_features > 5 or n_rows < 150 * n_features or np.isnan(standard).any():
        return False
    is_collinear = np.linalg.cond(standard - standard.mean(axis=0)) > 1e6
    return not is_collinear and _dependent_lags(standard.clip(-3, 3), np.ones(n_rows, bool)) == 0


def _robust_scale(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each feature's centre and scale, and whether it varies although half of its values are equal."""
    frame = pd.DataFrame(values)
    centre = frame.median().fillna(0).to_numpy()
    deviation = 1.4826 * (frame - centre).abs().median().fillna(0).to_numpy()
    spread, round_off = frame.std().fillna(0).to_numpy(), 1e-12 * np.abs(centre)
    varies = spread > round_off
    tied = varies & (deviation <= round_off)
    return centre, np.where(tied, spread, np.where(varies, deviation, 1.0)), tied


@dataclass(frozen=True)
class _Rows:
    """Standardised rows in the order of time, and how a covariance of some of them is regularised."""

    values: np.ndarray
    shrinkage: float
    floor: np.ndarray  # added to each variance

    def ellipsoid(self, chosen: np.ndarray) -> Ellipsoid:
        own = self.values[chosen]
        return self.from_sums(len(own), own.sum(axis=0), own.T @ own)

    def from_sums(self, count: int, total: np.ndarray, products: np.ndarray) -> Ellipsoid:
        mean = total / count
        covariance = (products - np.outer(total, mean)) / max(count - 1, 1)
        variances = covariance.diagonal().clip(min=0) * (1 + 1e-9) + self.floor
        covariance *= 1 - self.shrinkage
        np.fill_diagonal(covariance, variances)
        return Ellipsoid(mean, dpotrf(covariance, lower=True)[0])

    def whitened(self, ellipsoid: Ellipsoid, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        # LAPACK directly, since SciPy's checks would cost more than these thousands of small solutions.
        return dtrtrs(ellipsoid.root, (self.values[chosen] - ellipsoid.centre).T, lower=True)[0].T


def _core(rows: _Rows) -> np.ndarray:
    """The rows that are central in every one of several views.

    The smallest determinant alone would not do: with many features, it prefers a tight cluster of artifacts.
    """
    values = rows.values
    lengths = np.linalg.norm(values, axis=1)
    _, sizes, axes = np.linalg.svd(values / np.maximum(lengths, 1e-12)[:, None], full_matrices=False)
    along_axes = _robust_offsets(values @ axes[sizes >= 1e-6 * sizes[0]].T).max(axis=1)

    # Where the rows allow, no shrinkage: it would hide a cluster in a direction of little variance.
    unshrunk = replace(rows, shrinkage=0.01) if len(values) > 2 * values.shape[1] else rows
    whitened = rows.whitened(unshrunk.ellipsoid(np.ones(len(values), bool)))
    targets = np.arange(0, len(values), len(values) // _DIRECTIONS + 1)
    towards_rows = _robust_offsets(whitened @ whitened[targets].T)
    towards_rows[targets, np.arange(len(targets))] = 0  # any row stands out in its own direction

    towards_cluster = _towards_cluster(whitened, whitened[targets])

    views = [lengths, along_axes, towards_rows.max(axis=1), towards_cluster]
    views.append(_smallest_determinant(rows, views))
    worst_rank = stats.rankdata(views, axis=1).max(axis=0)
    # A tight cluster is central in all the other views, and could still outrank most clean rows.
    return _lowest(np.where(_lowest(towards_cluster, 0.78), worst_rank, np.inf), _CORE)


def _towards_cluster(whitened: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """How far out each row lies in the direction that best sets a tenth of them apart."""
    for _ in range(4):  # each direction turns to the rows that lie furthest along it
        scores = whitened @ directions.T
        furthest = scores >= np.quantile(scores, 0.9, axis=0)
        directions = furthest.T @ whitened
    offsets = _robust_offsets(whitened @ directions.T)
    return offsets[:, np.argmax(np.quantile(offsets, 0.92, axis=0))]


def _robust_offsets(scores: np.ndarray) -> np.ndarray:
    offsets = np.abs(scores - np.median(scores, axis=0))
    return offsets / np.maximum(np.median(offsets, axis=0), 1e-12)


def _lowest(scores: np.ndarray, share: float) -> np.ndarray:
    return stats.rankdata(scores, "ordinal") <= np.ceil(share * len(scores))


def _smallest_determinant(rows: _Rows, starts: list[np.ndarray]) -> np.ndarray:
    """The distances by the regularised minimum covariance determinant (Boudt et al. 2020)."""
    found = []
    for distances in starts:
        chosen = _lowest(distances, _SUPPORT)
        for _ in range(20):
            ellipsoid = rows.ellipsoid(chosen)
            distances = np.linalg.norm(rows.whitened(ellipsoid), axis=1)
            chosen, before = _lowest(distances, _SUPPORT), chosen
            if np.array_equal(chosen, before):
                break
        found.append((np.log(ellipsoid.root.diagonal()).sum(), distances))
    return min(found, key=lambda pair: pair[0])[1]


def _dependent_lags(values: np.ndarray, core: np.ndarray) -> int:
    """How many rows on either side resemble a row, as overlapping windows do. At most an eighth of all."""
    centred = (values - values[core].mean(axis=0)) * core[:, None]
    centred /= np.maximum(np.sqrt((centred[core] ** 2).mean(axis=0)), 1e-9)
    variance, most = (centred[core] ** 2).sum(axis=1).mean(), len(values) // 8
    for lag in range(1, most + 1):
        pairs = np.sum(core[lag:] & core[:-lag])
        if np.vdot(centred[lag:], centred[:-lag]) <= 0.15 * variance * pairs:
            return lag - 1
    return most


class _Null(NamedTuple):
    """A clean row's squared distance, as a multiple of an F variable."""

    scale: float
    dimensions: float
    dof: float  # of the denominator

    def limit(self, tail: float) -> float:
        return self.scale * stats.f.isf(tail, self.dimensions, self.dof)


class _HeldOut:
    """Blocks of rows, as the kept rows see them that are neither in those blocks nor within `gap` rows of them."""

    def __init__(self, rows: _Rows, kept: np.ndarray, gap: int) -> None:
        self.rows, self.kept, self.gap = rows, kept, gap
        self.blocks = np.array_split(np.arange(len(kept)), min(len(kept), _MOST_BLOCKS))
        own = rows.values[kept]
        self.sums = len(own), own.sum(axis=0), own.T @ own

    def whitened(self, *blocks: np.ndarray) -> list[np.ndarray]:
        near = np.zeros(len(self.kept), bool)
        for block in blocks:
            near[max(block[0] - self.gap, 0) : block[-1] + self.gap + 1] = True
        if np.sum(self.kept & ~near) < 2:  # the neighbours are all that there is
            near = np.isin(np.arange(len(near)), np.concatenate(blocks))
        out, (count, total, products) = self.rows.values[near & self.kept], self.sums
        others = self.rows.from_sums(count - len(out), total - out.sum(axis=0), products - out.T @ out)
        return [self.rows.whitened(others, block) for block in blocks]

    def squared_distances(self) -> np.ndarray:
        return np.concatenate([(self.whitened(block)[0] ** 2).sum(axis=1) for block in self.blocks])

    def dimensions(self, rng: np.random.Generator) -> float:
        """Satterthwaite's degrees of freedom. Independent rows in d dimensions have a mean squared cosine of 1/d."""
        blocks = [block[self.kept[block]] for block in self.blocks if self.kept[block].any()]
        pairs = [(a, b) for a in blocks for b in blocks if b[0] - a[-1] > self.gap]
        products, lengths = 0.0, 0.0
        for number in rng.permutation(len(pairs))[:_PAIRS]:
            first, second = self.whitened(*pairs[number])
            products += np.sum((first @ second.T) ** 2)
            lengths += np.sum(first**2) * np.sum(second**2)
        return min(lengths / products, self.rows.values.shape[1]) if products > 0 else 1.0


def _clean_rows(rows: _Rows, trimmed: float, rng: np.random.Generator) -> tuple[np.ndarray, _Null]:
    """The core with all rows that fit it, and the distribution of their distances.

    The nearest rows join first, so that the estimate is at its best when the doubtful ones are judged.
    """
    n_rows, n_features = rows.values.shape
    if n_rows < _FEWEST_ROWS:
        return np.ones(n_rows, bool), _Null(n_features, n_features, n_rows - 1)
    kept = core = _core(rows)
    gap = _dependent_lags(rows.values, core)
    # The mean distance holds a part of the estimate's error already. The 2 is from simulations of 30 to 300 rows.
    dof = 2 * n_rows / (1 + gap)
    dimensions = _HeldOut(rows, core, gap).dimensions(rng)
    for share in (0.65, 0.8, 1, 1, 1, 1):
        squared = _HeldOut(rows, kept, gap).squared_distances()
        null = _null_of(squared, dimensions, dof, trimmed)
        kept, before = core | (_lowest(squared, share) & (squared <= null.limit(trimmed))), kept
        if share == 1 and np.array_equal(kept, before):
            break
    return kept, null._replace(dimensions=_HeldOut(rows, kept, gap).dimensions(rng))


def _null_of(squared: np.ndarray, dimensions: float, dof: float, trimmed: float) -> _Null:
    """Its scale is the mean of the distances that it would not trim, allowing for the clean ones that it would."""
    share_of_mean = stats.chi2.cdf(stats.chi2.isf(trimmed, dimensions), dimensions + 2) / (1 - trimmed)
    limit = _Null(1.0, dimensions, dof).limit(trimmed)
    scale = np.median(squared) * dimensions / stats.chi2.median(dimensions)
    for _ in range(5):
        scale = squared[squared <= scale * limit].mean() / share_of_mean
    return _Null(max(scale, 1e-6), dimensions, dof)
