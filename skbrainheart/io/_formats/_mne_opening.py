"""Open a file with MNE, and tell whether it is whole."""

import glob
import re
import warnings
from pathlib import Path
from typing import Any

from ..._runtime._extras import require
from .._contents import Unreadable, first_line
from ._snirf import in_plain_layout

_AGAIN = "Copy or export it again."


class HoldsEpochs(Exception):
    """A file of MNE's or EEGLAB's is not continuous."""


def open_raw(path: Path, format: str, only: list[str] | None, verbose: str) -> Any:
    import mne

    if format in ("EDF", "BDF"):
        read = mne.io.read_raw_edf if format == "EDF" else mne.io.read_raw_bdf
        options = {"include": only, "exclude_after_unique": True, "stim_channel": None, "verbose": verbose}
        try:
            return read(path, **options)
        except Exception:  # annotations in a Windows code page raise a bare Exception
            return read(path, encoding="latin1", **options)
    if format == "EEGLAB":
        from ._eeglab import open_eeglab

        return open_eeglab(path, verbose)
    readers = {
        "FIF": mne.io.read_raw_fif,
        "BrainVision": mne.io.read_raw_brainvision,
        "Nihon Kohden": mne.io.read_raw_nihon,
        "SNIRF": mne.io.read_raw_snirf,
    }
    if format == "SNIRF":
        with in_plain_layout(path) as plain:
            return readers[format](plain, preload=plain != path, verbose=verbose)
    return readers.get(format, mne.io.read_raw)(path, verbose=verbose)


def open_checked(path: Path, format: str) -> Any:
    """Open a file, and refuse one whose samples end before they should."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            raw = open_raw(path, format, None, verbose="warning" if format == "FIF" else "error")
    except FileNotFoundError as error:
        raise Unreadable(f"{path} needs a file that is missing: {first_line(error)}. Keep them together.") from error
    except Exception as error:  # MNE fails on damaged files in every possible way
        cause = first_line(error)
        if "pymatreader" in cause or "v7.3" in cause:
            require("pymatreader", f"Reading {path}, a MATLAB 7.3 file,")
        if (format == "EEGLAB" and "trials" in cause) or re.search(r"[-_]epo\.fif", path.name):
            raise HoldsEpochs from error
        raise Unreadable(f"{path} cannot be read as {format}: {cause}. It may be truncated. {_AGAIN}") from error
    if raw.n_times == 0 or any("Invalid tag" in str(item.message) for item in caught) or _ends_early(raw, path, format):
        raise Unreadable(f"{path} is truncated: its samples end before they should. {_AGAIN}")
    return raw


def _ends_early(raw: Any, path: Path, format: str) -> bool:
    data_file = Path(raw.filenames[0])
    if format == "EEGLAB" and data_file.suffix.lower() == ".fdt":
        return data_file.stat().st_size < 4 * raw.n_times * len(raw.ch_names)
    if format != "BrainVision":
        return False
    # Its header seldom states the length, but a cut rarely falls between two frames or after the last marker.
    text = path.read_text("latin-1")
    stated = re.search(r"(?im)^DataPoints\s*=\s*(\d+)", text)
    binary = re.search(r"(?im)^DataFormat\s*=\s*BINARY", text)
    markers = path.with_suffix(".vmrk")
    marked = re.findall(r"(?m)^Mk\d+=[^,]*,[^,]*,(\d+)", markers.read_text("latin-1")) if markers.is_file() else []
    if binary and data_file.stat().st_size % (raw.n_times * len(raw.ch_names)):
        return True
    return raw.n_times < max([int(stated[1]) if stated else 0, *(int(sample) - raw.info["sfreq"] for sample in marked)])


def files_of(path: Path, raw: Any, format: str) -> list[Path]:
    """All that the samples and their marks come from."""
    others = [Path(name).absolute() for name in raw.filenames if name]
    if format == "BrainVision":
        named = re.findall(r"(?im)^MarkerFile\s*=\s*(.*?)\s*$", path.read_text("utf-8", errors="replace"))
        others += [*(path.parent / name for name in named), path.with_suffix(".vmrk")]
    elif path.is_dir():
        others += sorted(path.iterdir())
    elif format in ("Nihon Kohden", "NIRx", "Curry", "Persyst"):
        others += sorted(path.parent.glob(f"{glob.escape(path.stem)}.*"))
    return list(dict.fromkeys([path, *(other for other in others if other.is_file())]))
