"""Where on the head the channels are."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from ._channel_names import site_name


@cache
def _standard(name: str | None) -> Any:
    import mne

    known = mne.channels.get_builtin_montages()
    # MNE has renamed its template of the 10-05 system.
    name = name or next(each for each in ("colin27_1005", "standard_1005") if each in known)
    if name not in known:
        raise ValueError(f"montage is {name!r}. Give an MNE DigMontage, or one of {', '.join(known)}.")
    return mne.channels.make_standard_montage(name)


def placed(ch_names: Sequence[str], montage: Any = None) -> tuple[list[int], Any]:
    """The numbers of the channels that have a position, and an MNE Info with those channels."""
    import mne

    montage = _standard(montage) if montage is None or isinstance(montage, str) else montage
    sites = {name.lower(): name for name in montage.ch_names}
    found: dict[str, int] = {}
    for number, name in enumerate(ch_names):
        if site := sites.get(name.lower()) or sites.get((site_name(name) or "").lower()):
            found.setdefault(site, number)
    info = mne.create_info(list(found), 100.0, "eeg").set_montage(montage, verbose="error") if found else None
    return list(found.values()), info
