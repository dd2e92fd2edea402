"""Studies in the Brain Imaging Data Structure."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._data._cells import signal_from, source_of
from ..._data._channel_names import Channel, classify, declared
from ..._data._source import Layout
from ..._data._table import SIGNALS
from ..._runtime._problems import warn
from .._contents import Hints, Unreadable, check_size
from .._file_source import FileSource
from .._formats._arrays import ARRAYS
from .._formats._bids_sidecars import NAME, acquired, described, read_tsv, sidecar, sidecar_events
from .._hints import with_hints
from .._joining import shifted, warn_of
from .._readers import read_contents, suffix_of
from .._units import VOLTS

_ENTITIES = {"ses": "session", "task": "task", "acq": "acquisition", "run": "run"}
_TYPES = {"EEG": "eeg", "ECG": "ecg", "PPG": "ppg", "RESP": "resp", "TRIG": "trigger", "EMG": "muscle"}
_TYPES |= dict.fromkeys(("EOG", "HEOG", "VEOG"), "eye") | {"ACCEL": "acc", "REF": "reference", "GSR": "auxiliary"}
BAD = r"BAD|(?i:bad[ _]?(interval|segment|epoch|data)?$)"  # a condition may be called bad_feedback
_UNTYPED = ("", "N/A")
_SCANNERS = ("func", "dwi", "perf", "pet", "anat", "meg")  # folders whose physio belongs to another instrument
_LONGEST_SITTING = 3600.0  # s, where no sidecar gives a length
_SAME_EVENTS = 0.05  # s by which two logs of one event may differ


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file() and any(folder.glob("sub-*"))


def find_recordings(root: Path) -> list[tuple[list[Path], dict[str, str]]]:
    """Files that differ only in their modality are one recording, if they are of one sitting."""
    groups: dict[str, list[Path]] = {}
    for path in sorted([*root.glob("sub-*/*/sub-*"), *root.glob("sub-*/ses-*/*/sub-*")]):
        if (
            (match := NAME.fullmatch(path.name))
            and suffix_of(path) == match[3]
            and match[3] not in (".tsv", ".txt", *ARRAYS)
        ):
            groups.setdefault(match[1], []).append(path)
    if not groups:
        raise FileNotFoundError(
            f"{root} is a BIDS study without any EEG, ECG, fNIRS or physio file. Download its signals too."
        )
    found = []
    sittings = [(stem, *sitting) for stem in sorted(groups) for sitting in _sittings(stem, groups[stem])]
    for stem, name, paths in sittings:
        entities = dict(part.split("-", 1) for part in stem.split("_"))
        own = {column: entities[key] for key, column in _ENTITIES.items() if key in entities}
        found.append((paths, {"subject": entities["sub"], "recording": name, **own}))
    columns = dict.fromkeys(column for _, cells in found for column in cells)
    return [(paths, {column: cells.get(column, "") for column in columns}) for paths, cells in found]


def _sittings(stem: str, paths: list[Path]) -> list[tuple[str, list[Path]]]:
    """The name and the files of each. Those after the first are named for their folder."""
    sittings: list[list[Path]] = []
    for path in sorted(paths, key=lambda path: ("_eeg." not in path.name, "_physio." in path.name)):
        own = next((files for files in sittings if _are_one_sitting(files[0], path)), None)
        if own is None:
            sittings.append([path])
        else:
            own.append(path)
    first, *others = sittings
    return [
        (stem, first),
        *((f"{stem}_{files[0].parent.name}{n if n > 1 else ''}", files) for n, files in enumerate(others, 1)),
    ]


def _are_one_sitting(first: Path, other: Path) -> bool:
    starts = [acquired(first), acquired(other)]
    if starts[0] is None or starts[1] is None:
        return first.parent == other.parent or not {first.parent.name, other.parent.name} & set(_SCANNERS)
    earlier, seconds = first if starts[0] <= starts[1] else other, None
    with suppress(Unreadable):
        seconds = _about(earlier).get("RecordingDuration")
    return abs(starts[0] - starts[1]) < (seconds if isinstance(seconds, int | float) else _LONGEST_SITTING)


def _about(path: Path) -> dict[str, Any]:
    return described(path, f"{path.name.split('_')[-1].split('.')[0]}.json")


def read_bids_recording(paths: list[Path], hints: Hints) -> tuple[dict[str, Any], list[str]]:
    """The recording's signals on its first file's clock, and the faults of the files that cannot be read."""
    cells: dict[str, Any] = {}
    faults: list[str] = []
    shifts: dict[Path, float] = {}  # of each folder's main file, from which its physio counts
    first: tuple[Path, pd.DataFrame | None] | None = None
    for path in paths:
        try:
            events = sidecar_events(path)
            found = _signals(path, hints)
        except (Unreadable, OSError) as error:
            faults.append(str(error))
            continue
        first = first or (path, events)
        if "_physio." not in path.name or path.parent not in shifts:
            shifts[path.parent] = _offset(*first, path, events)
        for kind, signal in found.items():
            if kind in cells and f"_{kind}." not in path.name:
                warn(f"{path.name} also holds {kind}, which is left out. To use it, name its channel with {kind}=.")
            else:
                cells[kind] = shifted(_without_bad_stretches(signal, events), shifts[path.parent])
    return cells, faults


def _offset(first: Path, clock: pd.DataFrame | None, path: Path, events: pd.DataFrame | None) -> float:
    """How much later than the first file another began: by events that both logged, or else by ``scans.tsv``."""
    if clock is not None and events is not None and len(clock) == len(events) >= 3:
        ours, theirs = (pd.to_numeric(each["onset"], errors="coerce").to_numpy(float) for each in (clock, events))
        shift, allowed = np.median(ours - theirs), _SAME_EVENTS + 1e-4 * np.ptp(ours)  # clocks drift apart
        labels = [name for name in ("trial_type", "value") if name in clock and name in events]
        has_labels = all(clock[name].equals(events[name]) for name in labels[:1])
        # Where both lists are one inherited file, they say nothing.
        is_own = sidecar(first, "events.tsv") != sidecar(path, "events.tsv")
        if is_own and has_labels and np.quantile(np.abs(ours - theirs - shift), 0.9) < allowed:
            return float(shift)
    began, own = acquired(first), acquired(path)
    return 0.0 if began is None or own is None else round(own - began, 6)


def _without_bad_stretches(signal: Any, events: pd.DataFrame | None) -> Any:
    """With NaN in the rows of ``events.tsv`` whose type begins with BAD."""
    if events is None or not isinstance(source_of(signal), FileSource):
        return signal
    rows = events.reindex(columns=["onset", "duration", "trial_type"])
    rows = rows[rows["trial_type"].astype(str).str.match(BAD)]
    onsets, durations = (pd.to_numeric(rows[name], errors="coerce").fillna(0) for name in ("onset", "duration"))
    marks = list(zip((onsets - signal.t0).tolist(), durations.tolist(), rows["trial_type"].tolist(), strict=True))
    return signal_from(source_of(signal).blanked(marks)) if marks else signal


def _channels(listed: pd.DataFrame) -> dict[str, Channel]:
    """By their stated types, and by their names only where there is none."""
    names, types = list(listed["name"]), [type_.upper() for type_ in listed["type"]]
    by_name = classify(names, ["misc"] * len(names), trust_types=False)
    return {
        name: guess if type_ in _UNTYPED or guess.kind == _TYPES.get(type_) else declared(name, _TYPES.get(type_))
        for name, type_, guess in zip(names, types, by_name, strict=True)
    }


def _signals(path: Path, hints: Hints) -> dict[str, Any]:
    if not path.exists():
        raise Unreadable(f"{path} is a link to a file that is not there. Download it, as with datalad get.")
    listed = read_tsv(sidecar(path, "channels.tsv"), "name")
    if listed is None or "type" not in listed or path.name.endswith((".snirf", ".tsv.gz")):
        cells = _cells(path, hints._replace(shared=True))
        if listed is not None and "status" in listed and "fnirs" in cells:  # which needs its pairs whole
            bad = list(listed["name"][listed["status"].str.lower() == "bad"])
            cells["fnirs"] = signal_from(source_of(cells["fnirs"]).blanked([], bad))
        return cells
    good = listed["name"][listed.get("status", listed["name"]).str.lower() != "bad"]
    channels = with_hints(_channels(listed), hints._replace(shared=True), path)
    chosen = {kind: [name for name in good if channels[name].kind == kind] for kind in SIGNALS}
    voltages = listed[listed["name"].isin(chosen["eeg"] + chosen["ecg"])]
    units = {unit.lower() for unit in voltages.get("units", [])}
    if hints.unit is None and len(units) == 1 and units <= VOLTS.keys():  # it serves where the file itself has none
        hints = hints._replace(unit=units.pop())

    about: Mapping[str, Any] = {}
    with suppress(OSError, Unreadable):
        about = _about(path)
    sfreq, seconds = about.get("SamplingFrequency"), about.get("RecordingDuration")
    if path.suffix != ".set" or not (
        isinstance(sfreq, int | float) and isinstance(seconds, int | float) and sfreq > 0 < seconds
    ):
        return _cells(path, hints._replace(channels=chosen))
    # An EEGLAB file can hold its samples inside its header, so the sidecars stand in until they are needed.
    files = [file.absolute() for file in (path, path.with_suffix(".fdt")) if file.is_file()]
    cells = {}
    for kind, picked in chosen.items():
        if picked:
            tidy, unit = tuple(channels[name].name for name in picked), "V" if kind in ("eeg", "ecg") else None
            check_size(path, seconds * sfreq, len(picked), sfreq)
            layout = Layout(float(sfreq), tidy, round(seconds * sfreq), 0.0, unit)
            reading = _ReadLater(path.absolute(), kind, picked, layout)
            cells[kind] = signal_from(FileSource(files, reading, layout, picked, splits=True))
    return cells


def _cells(path: Path, hints: Hints) -> dict[str, Any]:
    contents = read_contents(path, hints, any_kind=True)
    warn_of(contents, path)
    return contents.cells


class _ReadLater(NamedTuple):
    path: Path
    kind: str
    names: list[str]
    layout: Layout

    def __call__(self, part: slice | None) -> np.ndarray:
        return _read_later(self.path, self.kind, self.names, self.layout, part)

    def only(self, part: slice) -> "_ReadLater":
        return self._replace(names=self.names[part])


def _read_later(path: Path, kind: str, names: list[str], layout: Layout, part: slice | None) -> np.ndarray:
    contents = read_contents(path, Hints({kind: names}))
    signal, order = contents.cells[kind], [name for name, channel in contents.channels.items() if channel.kind == kind]
    if abs(signal.sfreq / layout.sfreq - 1) > 1e-6 or abs(signal.n_times - layout.n_times) > layout.sfreq:
        raise ValueError(f"it has {signal.duration:g} s at {signal.sfreq:g} Hz, unlike its sidecar")
    source = source_of(signal)
    data = source.excerpt(part.start, min(part.stop, signal.n_times)) if part else source.compute()
    data = data if order == names else data[[order.index(name) for name in names]]
    missing = 0 if part else layout.n_times - data.shape[1]
    return np.pad(data, ((0, 0), (0, missing)), constant_values=np.nan) if missing > 0 else data[:, : layout.n_times]
