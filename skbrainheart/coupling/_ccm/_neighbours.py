"""Classical convergent cross mapping (Sugihara et al. 2012)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..._kernels import simplex
from ..._runtime._progress import progress_bar

_QUERY = 2**20  # neighbours asked of the tree at once
_STATES = 256  # and states, since the tree does not look for Ctrl-C and is slow in many dimensions
_CURVE_ROWS, _RANKED = 2000, 48  # states predicted for a curve, and neighbours listed for each


class NeighbourMap:
    """Estimates a target from the E + 1 nearest states outside the Theiler window."""

    def __init__(self, states: np.ndarray, theiler: int) -> None:
        self.states, self.theiler, self.k = np.ascontiguousarray(states), theiler, states.shape[1] + 1
        self.tree = KDTree(self.states)
        self.neighbours, distances = self._nearest(np.arange(len(states)), self.k)
        self.weights = simplex.simplex_weights(distances)

    def _nearest(self, rows: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        asked, parts = count + 2 * self.theiler + 1, []
        with progress_bar(len(rows), "neighbours") as bar:
            for part in np.array_split(rows, math.ceil(len(rows) / min(_QUERY / asked, _STATES))):
                distances, found = self.tree.query(self.states[part], asked)
                kept = np.argsort(np.abs(found - part[:, None]) <= self.theiler, axis=1, kind="stable")[:, :count]
                parts.append([np.take_along_axis(each, kept, 1) for each in (found, distances)])
                bar.update(len(part))
        found, distances = (np.concatenate(each) for each in zip(*parts, strict=True))
        return found, distances

    def skill(self, targets: np.ndarray) -> np.ndarray:
        """The correlation of each row of `targets` with its estimate."""
        return simplex.correlations(np.ascontiguousarray(targets), self.neighbours, self.weights)

    def curve(self, targets: np.ndarray, sizes: Sequence[int], draws: int, rng: np.random.Generator) -> np.ndarray:
        """The channels' mean skill from random libraries, of shape (n_sizes, draws)."""
        total = len(self.states)
        rows = np.arange(0, total, -(-total // _CURVE_ROWS))
        ranked = self._nearest(rows, min(_RANKED, total - 2 * self.theiler - 1))[0]
        skills = np.empty((len(sizes), draws))
        with progress_bar(skills.size, "libraries") as bar:
            for at in bar.over(np.ndindex(skills.shape)):
                library = rng.choice(total, sizes[at[0]], replace=False, shuffle=False)
                found, distances = simplex.library_neighbours(self.states, rows, ranked, library, self.k, self.theiler)
                weights = simplex.simplex_weights(distances)
                estimates = [(target[rows], np.einsum("ij,ij->i", target[found], weights)) for target in targets]
                skills[at] = np.mean([simplex.pearson(*pair) for pair in estimates])
        return skills
