"""Recognise channels from their names, as recording systems spell them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

_PREFIXES = "Fp AF AFp AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I N Cb"
_PREFIX = {prefix.lower(): prefix for prefix in _PREFIXES.split()}
_SITE = re.compile(rf"({'|'.join(_PREFIX)})(z|(?:[1-9]|10|11|12)h?)")
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_REFERENCE = re.compile(r"ref|le|re|ar|av|avg|avr|car|cle|lm|rm|gnd|[am][12]|a1\+?a2|m1\+?m2|a12")
_EEG_PREFIX = re.compile(r"^(eeg|raw|pol)(?:[\s_.:-]+|(?=[a-z]))", re.IGNORECASE)
_LEAD = re.compile(r"(lead[ _]?)?(i{1,3}|av[rlf]|v[1-9]|v[3-6]r|mli{1,3}|mcl[1-6]|cm5)")
# Matched against the lower-case name, at the start of a word.
_KINDS = (
    ("ecg", rf"(?<![a-z])e[ck]g|^{_LEAD.pattern}$"),
    ("ppg", r"(?<![a-z])(ppg|pleth|plet$|bvp|photopleth)"),
    ("resp", r"(?<![a-z])(resp(?!onse)|rsp|breath|thor|abd|chest|airflow)"),
    ("eye", r"eog|^(loc|roc|io[12]?|so[12]?|lo[12]|pg[12])(?![a-z0-9])"),
    ("muscle", r"emg|chin|(?<![a-z])leg"),
    ("trigger", r"(?<![a-z])(stim?(?![a-z])|status|trig|marker|mkr|event|annot|photic|sync|counter|time|response)"),
    ("acc", r"(?<![a-z])acc(el\w*?)?([ _.-]\w+?)?[ _.-]?([xyz]|[0-3])(?![a-z0-9])|^[xyz][ _-]?acc"),
    (
        "other sensor",
        r"(?<![a-z])(snor|light|lux|hrv|sound|body|sleep|oxi|flow|press|index|valid)",
    ),
    ("auxiliary", r"(?<![a-z])(exg|aux|misc|dc\d|gsr|eda|temp|acc|gyro|s[ap]o2|hr(?![a-z])|pulse|erg|batt|pos)"),
)
# What a device or a program computed from a signal, and named after it.
_DERIVED = re.compile(
    r"(e[cek]g|ppg|resp|rsp|breath|pleth)(.*[^a-z]|)"
    r"(rate|quality|peaks?|phase|status|ibi|interpolated|rawcq|tohr|amplitude|onsets|offsets|troughs|rvt|symmetry)"
)
_TYPES = {"ecg": "ecg", "resp": "resp", "eog": "eye", "emg": "muscle", "stim": "trigger"}
_TYPES |= dict.fromkeys(("fnirs_cw_amplitude", "fnirs_od", "hbo", "hbr"), "fnirs")


class Channel(NamedTuple):
    """What a channel is, and the name that features will carry."""

    kind: str  # a modality, or a word for why the channel is left out
    name: str


def site_name(name: str) -> str | None:
    """The 10-20 name of a scalp site or a bipolar pair, however it is spelt; else None."""
    parts = _parts(name)
    if len(parts) == 2 and _REFERENCE.fullmatch(parts[1]):
        parts.pop()
    if len(parts) == 1 and (joined := re.fullmatch(r"(\w+?[\dz])[ _]?[am][12]", parts[0])):  # as C3A2
        parts = [joined[1]]
    matches = [_SITE.fullmatch(part) for part in parts]
    sites = [_PREFIX[match[1]] + match[2] for match in matches if match]
    if not sites or len(sites) != len(parts) or len(sites) > 2:
        return None
    return "-".join(_RENAMED.get(site, site) for site in sites)


def classify(names: Sequence[str], types: Sequence[str], *, trust_types: bool) -> list[Channel]:
    """Recognise the channels of one recording.

    `types` are MNE's. Most of its readers call whatever they do not know "eeg", so that type counts
    only with `trust_types`, or where no channel has the name of a scalp site.
    """
    # BioSemi's caps are numbered A1 to H32, where A1 is no ear and C3 no 10-20 site.
    numbered = {"a3", "a4"} <= {"-".join(_parts(name)) for name in names}
    found = [_recognise(name.strip(), type_, numbered) for name, type_ in zip(names, types, strict=True)]
    # Where someone has set the types, they come before the names. A file of all "eeg" has only MNE's default.
    if trust_types and "eeg" in types and {"ecg", "misc", "eog", "emg", "resp"} & set(types):
        found = [_by_type(channel, type_) for channel, type_ in zip(found, types, strict=True)]
    # Beside named sensors, one or two unknown names are more sensors.
    unknown = sum(channel.kind == "unknown" for channel in found)
    is_other = unknown <= 2 and any(channel.kind in ("acc", "other sensor") for channel in found)
    if trust_types or not (is_other or any(channel.kind == "eeg" for channel in found)):
        found = [
            Channel("eeg", channel.name) if (channel.kind, type_) == ("unknown", "eeg") else channel
            for channel, type_ in zip(found, types, strict=True)
        ]
    # Geodesic caps are numbered from E1, and only their reference has a name. Two such are a sleep study's eyes.
    on_cap = [channel.kind == "unknown" and bool(re.fullmatch(r"e\d+", channel.name.lower())) for channel in found]
    if sum(on_cap) > 4:
        found = [channel._replace(kind="eeg") if on else channel for channel, on in zip(found, on_cap, strict=True)]
    counts = Counter(found)  # two that tidy to one name, as T3 beside T7, keep their own
    return [
        Channel(channel.kind, name) if counts[channel] > 1 else channel
        for channel, name in zip(found, names, strict=True)
    ]


def _by_type(channel: Channel, type_: str) -> Channel:
    if type_ == "misc" and channel.kind == "eeg":
        return channel._replace(kind="miscellaneous")
    return channel._replace(kind="eeg") if type_ == "eeg" and _LEAD.fullmatch(channel.name.lower()) else channel


def declared(name: str, kind: str | None) -> Channel:
    """A channel whose kind a standard states. With None the name tells, but never that it is EEG."""
    found = classify([name], ["misc"], trust_types=False)[0]
    if kind is None:
        return found._replace(kind="miscellaneous") if found.kind == "eeg" else found
    return Channel(kind, found.name if found.kind == kind else name)


def _parts(name: str) -> list[str]:
    bare = _EEG_PREFIX.sub("", name.strip()).lower().strip("()[]")
    return [part for part in (piece.strip(" ._") for piece in re.split(r"[-:/]", bare)) if part]


def _recognise(name: str, type_: str, numbered: bool) -> Channel:
    parts = _parts(name)
    if type_ in _TYPES:
        return Channel(_TYPES[type_], _without_echo(name))
    if numbered and re.fullmatch(r"[a-h]\d{1,2}", "-".join(parts)):
        return Channel("eeg", parts[0].upper())
    if type_ in ("eeg", "misc") and (site := site_name(name)):
        return Channel("eeg", site)
    if name.lower().startswith("eeg") and _LEAD.fullmatch("-".join(parts)):  # EDF's type, before the name
        return Channel("eeg", name)
    if _DERIVED.search(name.lower()):
        return Channel("derived", name)
    for kind, pattern in _KINDS:
        if re.search(pattern, name.lower()) or re.search(pattern, "-".join(parts)):
            return Channel(kind, _without_echo(name))
    if parts and all(_REFERENCE.fullmatch(part) for part in parts):
        return Channel("reference", name)
    if re.match(r"eeg" if type_ == "eeg" else r"eeg([ _.-]*(ch(annel)?)?[ _]?\d+)?$", name.lower()):
        return Channel("eeg", name)
    return Channel("unknown", name)


def _without_echo(name: str) -> str:
    """Shorten "ECG ECG", which is EDF's type before the name, to "ECG"."""
    words = name.split()
    return words[1] if len(words) == 2 and words[1].lower().startswith(words[0].lower()) else name
