"""Eight Fourier transforms at once, and the convolution that is built on them.

SciPy transforms two series at a time, and the passes around its transform cost as much again. This is Cooley and
Tukey's algorithm, by decimation in frequency, for sizes whose only prime factors are 2, 3 and 5.
"""

from functools import lru_cache
from math import cos, pi, sin
from typing import NamedTuple

import numpy as np

from ._compile import kernel
from .lanes import LANES, ROW, empty_rows, load, store, times_i, transpose

_SIN_THIRD = sin(2 * pi / 3)
_COS_FIFTH, _SIN_FIFTH = cos(2 * pi / 5), sin(2 * pi / 5)
_COS_TWO_FIFTHS, _SIN_TWO_FIFTHS = cos(4 * pi / 5), sin(4 * pi / 5)


class Plan(NamedTuple):
    radices: np.ndarray  # whose product is the size
    roots: np.ndarray  # of unity, clockwise
    places: np.ndarray  # the row in which each frequency ends up


@lru_cache(maxsize=16)
def plan_for(size: int) -> Plan | None:
    """None if the size has a larger prime factor."""
    radices, rest = [], size
    digits, places = np.arange(size), np.zeros(size, np.int64)
    for radix in (5, 3, 4, 2):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
            places += digits % radix * rest
            digits //= radix
    roots = np.exp(-2j * np.pi * np.arange(size) / size)
    return Plan(np.array(radices, np.int64), roots, places) if rest == 1 else None


@kernel
def transform(rows: np.ndarray, radices: np.ndarray, roots: np.ndarray) -> None:
    """In place. Each pass splits every block of rows into `radix` smaller ones, which start `gap` apart."""
    size = gap = len(rows)
    for radix in radices:
        block, gap = gap, gap // radix
        step = size // block
        for start in range(0, size, block):
            for offset in range(gap):
                at, turn = start + offset, np.uint64(offset * step)
                a, b = load(rows, at), load(rows, at + gap)
                if radix == 2:
                    store(rows, at, a + b)
                    store(rows, at + gap, (a - b) * roots[turn])
                    continue
                c, twice = load(rows, at + 2 * gap), turn + turn
                if radix == 3:
                    even, odd = a - (b + c) * 0.5, times_i(b - c) * _SIN_THIRD
                    store(rows, at, a + (b + c))
                    store(rows, at + gap, (even - odd) * roots[turn])
                    store(rows, at + 2 * gap, (even + odd) * roots[twice])
                    continue
                d = load(rows, at + 3 * gap)
                if radix == 4:
                    even, odd = a - c, times_i(b - d)
                    store(rows, at, (a + c) + (b + d))
                    store(rows, at + gap, (even - odd) * roots[turn])
                    store(rows, at + 2 * gap, ((a + c) - (b + d)) * roots[twice])
                    store(rows, at + 3 * gap, (even + odd) * roots[twice + turn])
                    continue
                e = load(rows, at + 4 * gap)
                even = a + (b + e) * _COS_FIFTH + (c + d) * _COS_TWO_FIFTHS
                odd = times_i((b - e) * _SIN_FIFTH + (c - d) * _SIN_TWO_FIFTHS)
                store(rows, at, a + (b + e) + (c + d))
                store(rows, at + gap, (even - odd) * roots[turn])
                store(rows, at + 4 * gap, (even + odd) * roots[twice + twice])
                even = a + (b + e) * _COS_TWO_FIFTHS + (c + d) * _COS_FIFTH
                odd = times_i((b - e) * _SIN_TWO_FIFTHS - (c - d) * _SIN_FIFTH)
                store(rows, at + 2 * gap, (even - odd) * roots[twice])
                store(rows, at + 3 * gap, (even + odd) * roots[twice + turn])


@kernel
def overlap_save(
    padded: np.ndarray, response: np.ndarray, hop: int, radices: np.ndarray, roots: np.ndarray, places: np.ndarray
) -> np.ndarray:
    """Multiply the spectra of blocks that start `hop` apart by `response`, and join the last `hop` samples of each.

    The number of blocks must be a multiple of 16, and `hop` at least 8. A real filter keeps the real and the imaginary
    part apart, so each lane takes two blocks.
    """
    size = len(places)
    out = np.empty(len(padded) - (size - hop))
    rows, filtered = empty_rows(size), empty_rows(size)
    blocks, times, kept = hop * np.arange(LANES), ROW * np.arange(LANES), ROW * places[size - hop :]
    for first in range(0, len(out), ROW * hop):
        for step in range(0, size, LANES):
            time = min(step, size - LANES)  # the last eight may overlap those before
            for part in (0, LANES):
                transpose(padded, blocks, first + part * hop + time, rows, times, time * ROW + part)
        transform(rows, radices, roots)
        for frequency in range(size):  # in reverse order, which turns the next transform into the inverse
            store(filtered, (size - frequency) if frequency else 0, load(rows, places[frequency]) * response[frequency])
        transform(filtered, radices, roots)
        for step in range(0, hop, LANES):
            time = min(step, hop - LANES)
            for part in (0, LANES):
                transpose(filtered, kept[time:], part, out, blocks, first + part * hop + time)
    return out
