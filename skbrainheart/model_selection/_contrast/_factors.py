"""What a feature may depend on: classes, or a number."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Factor:
    name: str
    values: np.ndarray  # for each row: the place of its class among `classes`, or the number itself
    classes: tuple[str, ...] | None

    @property
    def columns(self) -> np.ndarray:
        """For a linear model: one for each class but the first, or the number."""
        if self.classes is None:
            return (self.values - self.values.mean())[:, None]
        return np.eye(len(self.classes))[self.values, 1:]

    @property
    def comparisons(self) -> dict[str, np.ndarray]:
        """By name, the weights of the columns' coefficients. The last class less the first comes first."""
        if self.classes is None:
            return {f"per unit of {self.name}": np.ones(1)}
        weights, last = np.eye(len(self.classes))[:, 1:], len(self.classes) - 1
        # "2 − 1" would read as arithmetic.
        names = [name if name[:1].isalpha() else f"“{name}”" for name in self.classes]
        pairs = sorted(combinations(range(last + 1), 2), key=lambda pair: pair != (0, last))
        return {f"{names[b]} − {names[a]}": weights[b] - weights[a] for a, b in pairs}

    @property
    def cells(self) -> np.ndarray:
        """The class of each row. A number has just one."""
        return np.zeros(len(self.values), int) if self.classes is None else self.values


def factor_of(name: str, labels: np.ndarray, order: Sequence[Any] | None) -> Factor:
    """Of the classes in this order that occur, or without one of a number."""
    if order is None:
        return Factor(name, labels.astype(float), None)
    present = set(labels.tolist())
    places = {label: place for place, label in enumerate(label for label in order if label in present)}
    return Factor(name, np.array([places[label] for label in labels.tolist()]), tuple(map(str, places)))
