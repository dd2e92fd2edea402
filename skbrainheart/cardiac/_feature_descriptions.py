"""What the docs' table says of a feature."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

from .._runtime._sklearn import Interval

# The constraint on the parameter by which a stored model keeps the definitions that it was trained on.
REVISION = {"revision": [Interval(Integral, 1, 2, closed="both")]}


class Described(NamedTuple):
    group: str
    unit: str
    definition: str
    shortest: str
    m3cia: str = ""


def grouped(features: Mapping[str, Any]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, feature in features.items():
        groups.setdefault(feature.group, []).append(name)
    return groups
