"""Sample and approximate entropy of long series without NaN, at dimension 2 with the maximum norm.

Templates are numbered by the rank of their first sample, so those that match one there are a short range of numbers.
They go in sets of 512. A table holds the set's members with the lowest 0, 1, 2, ... second samples, so those that
match on the second are the difference of two rows, and likewise on the third. One AND then tests 512 templates.

Indices are unsigned, which spares a test for negative ones at each use.
"""

import numpy as np
from numpy import int64, uint32, uint64

from ._compile import kernel
from .bits import common, count_within, differing, load, ones, only, store, tallied, total, upward

SET = 512  # templates
_CHAINS = 4  # searches that go on side by side, since each step of one must wait for the last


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
def _ranges(series: np.ndarray, order: np.ndarray, tolerance: float) -> np.ndarray:
    """For each rank, the first rank within the tolerance and the first beyond it. A further row is an empty range."""
    n, share = len(series), len(series) // _CHAINS + 1
    ordered, ranges = np.full(n + 8, np.inf), np.zeros((n + 1, 2), uint32)
    for rank in range(n):
        ordered[rank] = series[uint64(order[rank])]
    stops = np.arange(_CHAINS, dtype=uint64) * uint64(share)
    for step in range(share):
        for chain in range(_CHAINS):
            rank = uint64(chain * share + step)
            if rank < uint64(n):
                stop, found = stops[chain], uint64(8)
                while found == 8:
                    found = count_within(ordered, stop, ordered[rank], tolerance)
                    stop += found
                ranges[rank, 1] = stops[chain] = stop
    ended, first = np.zeros(n + 1, uint32), uint32(0)
    for rank in range(n):
        ended[ranges[rank, 1]] += uint32(1)
    for rank in range(n):  # nearness is mutual, so a range starts after all the ranks whose own have ended
        first += ended[rank]
        ranges[rank, 0] = first
    return ranges


@kernel
def ranked_templates(series: np.ndarray, order: np.ndarray, tolerance: float, approximate: bool) -> tuple:
    """What `matches` needs of one series.

    That is the `_ranges`; those of each template's second and third sample; and for each of these two, each set's
    members in its order, with their ranks. A sample that a template lacks has an empty range and is no member.
    """
    n, n_sets = len(series), (len(series) + SET - 1) // SET
    ranges, ranks = _ranges(series, order, tolerance), np.full(n + 2, n, uint32)
    for rank in range(n):
        ranks[uint64(order[rank])] = rank
    later, sizes = np.empty((2, n, 2), uint32), np.zeros((2, n_sets), uint64)
    members = np.empty((2, n_sets, SET, 2), uint32)
    for delay in range(1, 3):
        count = uint64(n - delay if approximate else n - 2)  # of the templates that are compared
        own_later, own_sizes, own_members = later[delay - 1], sizes[delay - 1], members[delay - 1]
        for rank in range(n):
            at = uint64(order[rank])
            next_rank = ranks[at + uint64(delay) if at < count else uint64(n)]
            own_later[rank, 0], own_later[rank, 1] = ranges[next_rank, 0], ranges[next_rank, 1]
            start = at - uint64(delay)
            if start < count:
                number, member = ranks[start] // uint64(SET), ranks[start] % uint64(SET)
                size = own_sizes[number]
                own_members[number, size, 0], own_members[number, size, 1] = member, rank
                own_sizes[number] = size + uint64(1)
    return ranges, later, members, sizes


@kernel
def _tabulate(members: np.ndarray, table: np.ndarray, index: np.ndarray) -> None:
    """Fill the table of one set. `index` gets a bit for each member's rank, and the number of them in earlier words."""
    index[:, 0], lowest = 0, only(-1)
    store(table, 0, lowest)
    word = last = uint64(0)
    for row in range(len(members)):
        lowest = differing(lowest, only(members[row, 0]))
        store(table, row + 1, lowest)
        place, bit = members[row, 1] // uint64(64), members[row, 1] % uint64(64)
        word = word & -uint64(place == last) | uint64(1) << bit  # a branch would often be mispredicted
        index[place, 0], last = word, place
    count = uint64(0)
    for place in range(len(index)):
        index[place, 1] = count
        count += ones(index[place, 0])


@kernel
def _row_at(index: np.ndarray, rank: int) -> int:
    """The number of a set's members below a rank."""
    place, bit = rank // uint64(64), rank % uint64(64)
    return index[place, 1] + ones(index[place, 0] & ~(~uint64(0) << bit))


@kernel
def matches(templates: tuple, first_set: int, stop_set: int, approximate: bool, counts: np.ndarray) -> None:
    """Add the matches with some sets to `counts`, whose two rows are for two samples and for three.

    For approximate entropy each template has a column. Sample entropy has one, in which each pair counts once.
    """
    ranges, later, members, sizes = templates
    n, words = len(ranges) - 1, 8 * (SET + 1)
    room = np.empty(2 * words + 8, uint64)
    aligned = room[-int64(room.ctypes.data) % 64 // 8 :]  # a row then lies in one line of the processor's cache
    seconds, thirds = aligned[:words], aligned[words:]
    second_index, third_index = np.empty((n // 64 + 1, 2), uint64), np.empty((n // 64 + 1, 2), uint64)
    nothing = twos = threes = only(-1)
    for number in range(first_set, stop_set):
        _tabulate(members[0, number, : sizes[0, number]], seconds, second_index)
        _tabulate(members[1, number, : sizes[1, number]], thirds, third_index)
        first, last = number * SET, min(number * SET + SET, n) - 1
        for rank in range(uint64(ranges[first, 0]), uint64(ranges[last, 1] if approximate else last)):
            lowest = int64(ranges[rank, 0]) if approximate else int64(rank) + 1
            on_first = differing(upward(lowest - first), upward(int64(ranges[rank, 1]) - first))
            on_second = differing(
                load(seconds, _row_at(second_index, later[0, rank, 0])),
                load(seconds, _row_at(second_index, later[0, rank, 1])),
            )
            on_third = differing(
                load(thirds, _row_at(third_index, later[1, rank, 0])),
                load(thirds, _row_at(third_index, later[1, rank, 1])),
            )
            on_two = common(on_first, on_second)
            on_three = common(on_two, on_third)
            if approximate:
                counts[0, rank] += total(tallied(nothing, on_two))
                counts[1, rank] += total(tallied(nothing, on_three))
            else:
                twos, threes = tallied(twos, on_two), tallied(threes, on_three)
    counts[0, 0] += total(twos)
    counts[1, 0] += total(threes)


@kernel
def entropy_of(counts: np.ndarray, approximate: bool) -> float:
    """From all `matches`. Each template matches itself, so a count of 0 is of one that the series is too short for."""
    if not approximate:
        return np.log(counts[0, 0] / counts[1, 0])
    n, log_twos, log_threes = counts.shape[1], 0.0, 0.0
    for rank in range(n):
        log_twos += np.log(max(counts[0, rank], 1))
        log_threes += np.log(max(counts[1, rank], 1))
    return log_twos / (n - 1) - log_threes / (n - 2) - np.log((n - 1) / (n - 2))


@kernel
def template_entropies(series: np.ndarray, order: np.ndarray, tolerances: np.ndarray, approximate: bool) -> np.ndarray:
    """Sample entropy, or approximate entropy, of each series."""
    n, out = series.shape[1], np.empty(len(series))
    for row in range(len(series)):
        counts = np.zeros((2, n if approximate else 1), int64)
        templates = ranked_templates(series[row], order[row], tolerances[row], approximate)
        matches(templates, int64(0), (n + SET - 1) // SET, approximate, counts)
        out[row] = entropy_of(counts, approximate)
    return out
