"""A large EEGLAB file that holds its own samples. MNE would read all of them, several times over, to get at any."""

import math
import tempfile
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._data import _source
from ..._runtime._on_disk import Channels, empty_on_disk, kept
from ._matlab import NO_SAMPLES, Samples, take_apart

_SMALL = 2**25  # bytes of a file that is left to MNE
_VOLTS = 1e-6  # per unit of the file


def open_eeglab(path: Path, verbose: str) -> Any:
    if path.stat().st_size > _SMALL:
        try:
            if (raw := _without_reading_samples(path, verbose)) is not None:
                return raw
        except EOFError:
            raise
        except Exception:  # MNE knows more layouts, and has the words for what it cannot read either
            pass
    return mne.io.read_raw_eeglab(path, verbose=verbose)


def _without_reading_samples(path: Path, verbose: str) -> Any:
    status = path.stat()
    version = status.st_size, status.st_mtime_ns, status.st_ctime_ns
    if (parts := _taken_apart(path.absolute(), version)) is None:
        return None
    header, samples = parts
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "header.set").write_bytes(header)
        Path(folder, NO_SAMPLES).touch()
        described = mne.io.read_raw_eeglab(Path(folder, "header.set"), verbose=verbose)
    if samples.shape != (len(described.ch_names), described.n_times):
        return None
    extras = [{"samples": samples, "version": version}]
    raw = _Raw(described.info, last_samps=[described.n_times - 1], filenames=[path], raw_extras=extras, verbose=verbose)
    return raw.set_annotations(described.annotations, verbose=verbose)


@lru_cache(maxsize=4)
def _taken_apart(path: Path, version: tuple[int, ...]) -> tuple[bytes, Samples] | None:
    """A large recording's file is opened for each group of channels."""
    return take_apart(path)


class _Raw(mne.io.BaseRaw):
    def _read_segment_file(self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, *_: Any) -> None:
        samples, version = self._raw_extras[fi]["samples"], self._raw_extras[fi]["version"]
        is_whole = stop - start == samples.shape[1]
        if samples.is_compressed and is_whole and math.prod(samples.shape) > _source.PART:
            data[:] = kept((samples, version), partial(_inflated, samples))[idx]  # once for all groups of channels
        else:
            for first, block in samples.blocks(start, stop):
                data[:, first - start : first - start + block.shape[1]] = block[idx]
        data *= _VOLTS


def _inflated(samples: Samples) -> Channels:
    data = empty_on_disk(samples.shape, samples.dtype)
    for first, block in samples.blocks(0, samples.shape[1]):
        data[:, first : first + block.shape[1]] = block
    return data
