"""What the docs' table says of a feature."""

from collections.abc import Mapping
from typing import Any, NamedTuple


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
