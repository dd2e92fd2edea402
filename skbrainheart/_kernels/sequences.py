"""Loops over sequences of symbols."""

import numpy as np

from ._compile import kernel


@kernel
def compression_rounds(symbols: np.ndarray) -> int:
    """Rounds of replacing the most frequent pair, the first seen on a tie, until all symbols are equal."""
    sequence, n, rounds, mask = symbols.copy(), len(symbols), 0, 7
    while mask < 2 * n:
        mask = 2 * mask + 1
    # A hash table of pairs. An entry counts only in the round that stamped it, so it is never cleared.
    keys, counts, stamps = np.zeros(mask + 1, np.int64), np.zeros(mask + 1, np.int64), np.full(mask + 1, -1)
    slots = np.empty(n, np.int64)
    while True:
        varied, skip, most = False, False, 0
        for i in range(n - 1):
            key = sequence[i] << 32 | sequence[i + 1]
            slot = (sequence[i] * 40503 + sequence[i + 1] * 7919) & mask
            while stamps[slot] == rounds and keys[slot] != key:
                slot = (slot + 1) & mask
            if stamps[slot] != rounds:
                keys[slot], counts[slot], stamps[slot] = key, 0, rounds
            equal = sequence[i] == sequence[i + 1]
            counts[slot] += not (equal and skip)  # in a run, pairs must not overlap
            slots[i], varied, skip, most = slot, varied or not equal, equal and not skip, max(most, counts[slot])
        if not varied:
            return rounds
        if most == 1:  # no pair will ever repeat again, so each round removes one symbol
            return rounds + n - 1
        first = 0
        while counts[slots[first]] < most:
            first += 1
        chosen, read, written = slots[first], 0, 0
        while read < n:
            found = read < n - 1 and slots[read] == chosen
            sequence[written] = len(symbols) + rounds if found else sequence[read]
            read, written = read + 1 + found, written + 1
        n, rounds = written, rounds + 1
