"""Detrended fluctuation analysis, plain and multifractal."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._kernels import frozen
from ..._kernels.fractal import box_variances
from ..._runtime._problems import Unusable
from ._series import Measure, Series, slope

SCALES = {1: np.arange(4, 17), 2: np.arange(16, 65)}  # beats
Q = np.arange(-5.0, 6.0)
_HIGHEST_F = 1 + 1e-6  # the dimension of the time axis, and rounding


class Spectrum(NamedTuple):
    """Per q: the generalised Hurst exponent, the singularity strength, and its dimension."""

    h: np.ndarray
    alpha: np.ndarray
    f: np.ndarray

    @property
    def peak(self) -> float:
        return self.alpha[np.argmax(self.f)]


def _variances(s: Series, term: int) -> list[np.ndarray]:
    s.require_variation()
    series = frozen(s.gapped)
    found = [box_variances(series, size) for size in SCALES[term].tolist()]
    if len(found[-1]) < 3:
        raise Unusable(f"DFA alpha{term} needs 3 runs of {SCALES[term][-1]} valid intervals")
    return found


def _exponent(s: Series, term: int) -> float:
    return slope(np.log(SCALES[term]), np.log([boxes.mean() for boxes in s.shared(_variances, term)]) / 2)


def _spectrum(s: Series, term: int) -> Spectrum:
    # A box that is exactly straight, as rounded intervals give, would make each negative moment infinite.
    kept = [boxes[boxes > 1e-8 * boxes.max()] for boxes in s.shared(_variances, term)]
    counts = np.array([len(boxes) for boxes in kept])
    if not counts.all():
        raise Unusable("a perfectly steady rhythm leaves some features undefined")
    logs, starts = np.log(np.concatenate(kept)) / 2, np.cumsum(counts) - counts
    moments = np.log(np.add.reduceat(np.exp(np.outer(logs, Q)), starts) / counts[:, None]) / Q
    moments[:, Q == 0] = (np.add.reduceat(logs, starts) / counts)[:, None]
    h = slope(np.log(SCALES[term]), moments)
    alpha = np.gradient(Q * h)
    f = Q * (alpha - h) + 1
    # f = 1 + q² h′(q), and the h of a multifractal never rises with q.
    if f.max() > _HIGHEST_F:
        s.cautions.append(
            f"the MFDFA alpha{term} spectrum has f(α) over 1, which no multifractal has, so its features "
            f"measure no multifractality there; DFA_alpha{term} is not affected"
        )
    return Spectrum(h, alpha, f)


def _branches(m: Spectrum) -> float:
    return abs(2 * m.peak - m.alpha.min() - m.alpha.max()) / np.ptp(m.alpha)


Formula = tuple[str, Callable[[Spectrum], float]]
_DESCRIPTORS: dict[str, tuple[Formula, Formula | None]] = {
    "Width": (("Range of α in the singularity spectrum f(α)", lambda m: np.ptp(m.alpha)), None),
    "Peak": (("α where f is highest", lambda m: m.peak), ("f there", lambda m: m.f.max())),
    "Mean": (
        ("Middle of the range of α", lambda m: (m.alpha.min() + m.alpha.max()) / 2),
        ("Mean f", lambda m: m.f.mean()),
    ),
    "Max": (("f at the largest α", lambda m: m.f[np.argmax(m.alpha)]), ("Largest f", lambda m: m.f.max())),
    "Delta": (
        ("f at the largest α less f at the smallest", lambda m: m.f[np.argmax(m.alpha)] - m.f[np.argmin(m.alpha)]),
        ("Range of α", lambda m: np.ptp(m.alpha)),
    ),
    "Asymmetry": (
        ("(smallest α − Peak) / Width", lambda m: (m.alpha.min() - m.peak) / np.ptp(m.alpha)),
        ("Difference of the two branches' widths over their sum", _branches),
    ),
    "Fluctuation": (
        ("Σ h″(q)² / 12", lambda m: np.sum(np.gradient(np.gradient(m.h)) ** 2) / 12),
        ("Standard deviation of f", lambda m: m.f.std()),
    ),
    "Increment": (
        ("Σ h′(q)²", lambda m: np.sum(np.gradient(m.h) ** 2)),
        ("Sum of f's absolute steps", lambda m: np.abs(np.diff(m.f)).sum()),
    ),
}


def _measures(term: int) -> list[Measure]:
    def of_series(formula: Formula) -> tuple[str, Callable[[Series], float]]:
        return formula[0], lambda s: formula[1](s.shared(_spectrum, term))

    sizes = SCALES[term]
    definition, fewest = f"Scaling exponent over boxes of {sizes[0]} to {sizes[-1]} beats", 3 * int(sizes[-1])
    return [
        Measure(f"DFA_alpha{term}", "dfa", "", definition, lambda s: _exponent(s, term), fewest),
        *(
            Measure(
                f"MFDFA_alpha{term}_{name}",
                "mfdfa",
                "",
                *of_series(own),
                fewest,
                m3cia=of_series(other) if other else None,
            )
            for name, (own, other) in _DESCRIPTORS.items()
        ),
    ]


MEASURES = [*_measures(1), *_measures(2)]
