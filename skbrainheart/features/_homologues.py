"""Channels that mirror each other across the midline, by their 10-05 names."""

import re
from collections.abc import Sequence

from .._data._channel_names import site_name


def side_of(name: str) -> str | None:
    """Odd numbers are "left" and even ones "right". None on or across the midline, and for other names."""
    parities = {int(number) % 2 for number in re.findall(r"\d+", site_name(name) or "")}
    return ("right", "left")[parities.pop()] if len(parities) == 1 else None


def homologous_pairs(names: Sequence[str]) -> list[list[str]]:
    """Each left channel with its right one, in the alphabetical order of their sites."""
    if {"a3", "a4"} <= {name.lower() for name in names}:  # a numbered cap, whose C3 and C4 are neighbours
        return []
    by_site = {site: name for name in reversed(names) if (site := site_name(name))}
    pairs = []
    for site in sorted(by_site):
        mirrored = re.sub(r"\d+", lambda number: str(int(number[0]) + 1), site)
        if side_of(site) == "left" and mirrored in by_site:
            pairs.append([by_site[site], by_site[mirrored]])
    return pairs
