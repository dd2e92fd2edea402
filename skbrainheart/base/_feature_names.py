"""Features' names as a reader sees them."""

from collections.abc import Iterable

from .._data._channel_names import site_name


def short_names(features: Iterable[str]) -> list[str]:
    """Without a union's prefixes, where the names stay distinct."""
    names = list(features)
    short = [name.split("__")[-1] for name in names]
    return short if len(set(short)) == len(short) else names


def by_measure_and_site(features: Iterable[str]) -> dict[str, dict[str, str]]:
    """Those named ``{channel}_{measure}`` whose channel is a site on the scalp."""
    names = list(features)
    found: dict[str, dict[str, str]] = {}
    for name, short in zip(names, short_names(names), strict=True):
        prefix, separator, own = short.rpartition("__")
        channel, _, measure = own.partition("_")
        if measure and (site := site_name(channel)):
            found.setdefault(prefix + separator + measure, {})[site] = name
    return found
