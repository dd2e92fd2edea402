"""Sample and approximate entropy of long series without NaN, at dimension 2 with the maximum norm.

The samples near one value are a range in sorted order. So with a table of the sets of the lowest
samples, they are the difference of two rows, and one AND matches a template against 510 others.
"""

import numpy as np

from ._compile import kernel
from .bits import common, differing, load, lowered, tallied, total

_STARTS = 510  # per set; their templates take two more samples


@kernel
def sort_order(series: np.ndarray, order: np.ndarray) -> bool:
    """Fill in each series' argsort, in a fifth of NumPy's time. False if the values are too uneven for that.

    Two passes of a radix sort order the values to 20 bits of their range, and insertion does the rest.
    """
    n = series.shape[1]
    keys, halfway, starts = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty((2, 1025), np.uint32)
    for row in range(len(series)):
        values, out = series[row], order[row]
        low = high = values[0]
        for value in values:
            low, high = min(low, value), max(high, value)
        if not 1e-290 < high - low < np.inf:
            return False
        scale, starts[:] = (2**20 - 2) / (high - low), 0
        for i in range(n):
            keys[i] = np.uint32((values[i] - low) * scale)
        for key in keys:
            starts[0, (key & 1023) + 1] += 1
            starts[1, (key >> 10) + 1] += 1
        for digit in range(1024):
            starts[0, digit + 1] += starts[0, digit]
            starts[1, digit + 1] += starts[1, digit]
        for i in range(n):
            halfway[starts[0, keys[i] & 1023]] = i
            starts[0, keys[i] & 1023] += 1
        for at in halfway:
            out[starts[1, keys[at] >> 10]] = at
            starts[1, keys[at] >> 10] += 1
        moves, last = 0, low
        for rank in range(n):
            at, place = out[rank], rank
            if values[np.uint64(at)] >= last:
                last = values[np.uint64(at)]
                continue
            while place and values[out[place - 1]] > values[at]:
                out[place], place = out[place - 1], place - 1
            out[place], moves = at, moves + rank - place
            if moves > 20 * n:
                return False
    return True


@kernel
def _ranges(series: np.ndarray, order: np.ndarray, tolerance: float, low: np.ndarray, high: np.ndarray) -> None:
    """For each sample, the first rank within the tolerance, and the first beyond it."""
    n = len(series)
    ordered, reached, stop = np.full(n + 4, np.inf), np.zeros(n + 1, np.uint32), np.uint64(0)
    for rank in range(n):
        ordered[rank] = series[np.uint64(order[rank])]
    for rank in range(n):
        step = np.uint64(4)
        while step == 4:  # four at a time, since a branch on each would be mispredicted
            step = np.uint64(0)
            for ahead in range(4):
                step += np.uint64(ordered[stop + np.uint64(ahead)] - ordered[rank] <= tolerance)
            stop += step
        high[np.uint64(order[rank])] = stop
        reached[stop] += 1
    first = 0
    for rank in range(n):  # nearness is mutual
        first += reached[rank]
        low[np.uint64(order[rank])] = first


@kernel
def _tabulate(order: np.ndarray, start: int, table: np.ndarray, row_of: np.ndarray, members: np.ndarray) -> None:
    """The sets of the lowest 0, 1, 2, ... of the 512 samples from `start`, and which set each rank has reached."""
    rows = np.uint64(0)
    for rank in range(len(order)):
        members[rows] = member = np.uint64(order[rank] - start)
        rows += np.uint64(member < 512)
        row_of[rank + 1] = rows
    for row in range(np.int64(rows)):
        for word in range(8):
            table[row + 1, word] = table[row, word] | np.uint64(members[row] & 7 == word) << (
                members[row] >> np.uint64(3)
            )


@kernel
def template_entropies(series: np.ndarray, order: np.ndarray, tolerances: np.ndarray, approximate: bool) -> np.ndarray:
    """Sample entropy, or approximate entropy, of each series."""
    n, out = series.shape[1], np.empty(len(series))
    low, high, row_of = np.empty(n, np.uint32), np.empty(n, np.uint32), np.zeros(n + 1, np.uint16)
    table, members = np.zeros((513, 8), np.uint64), np.empty(513, np.uint64)
    twos, threes, starts = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros((1, 8), np.uint64)
    nothing = load(table, 0)
    for row in range(len(series)):
        _ranges(series[row], order[row], tolerances[row], low, high)
        twos[:], threes[:] = 0, 0
        all_twos = all_threes = 0
        count = n - 1 if approximate else n - 2  # of the starts that are compared
        for start in range(0, count, _STARTS):
            _tabulate(order[row], start, table, row_of, members)
            size = min(_STARTS, count - start)
            for word in range(8):
                bits = (size - word + 7) // 8
                starts[0, word] = ~np.uint64(0) >> np.uint64(64 - bits) if bits else np.uint64(0)
            wanted, near, pair, two, three = load(starts, 0), nothing, nothing, nothing, nothing
            # Sample entropy needs only totals, and a pair of sets counts the same either way round.
            last = n - 1 if approximate else start + size + 1
            for i in range(last, -1, -1):
                at = np.uint64(i)
                later_near, later_pair = near, pair
                near = differing(load(table, row_of[high[at]]), load(table, row_of[low[at]]))
                pair = common(near, lowered(later_near))
                matched = common(pair, wanted)
                triple = common(matched, lowered(later_pair))
                if approximate:
                    twos[at] += total(tallied(nothing, matched))
                    threes[at] += total(tallied(nothing, triple))
                elif i < start + size:
                    two, three = tallied(two, matched), tallied(three, triple)
                    if i == start:  # so far the set against itself, which is not counted twice
                        all_twos, all_threes = all_twos - total(two), all_threes - total(three)
            all_twos, all_threes = all_twos + 2 * total(two), all_threes + 2 * total(three)
        if approximate:
            out[row] = np.log(twos[:-1] / (n - 1)).mean() - np.log(threes[:-2] / (n - 2)).mean()
        else:
            out[row] = np.log((all_twos - count) / (all_threes - count))
    return out
