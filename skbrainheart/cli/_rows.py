"""The recordings and the rows that a command's flags ask for."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .._data._notes import note
from .._data._table import identities
from .._data._windows import make_windows
from .._runtime._problems import listing
from ..io import cut_epochs, cut_stretches, read_dataset, select_rows
from ..io._file_source import channels_left_out
from ..io._readers import suffix_of
from ..io._selection import column_for, parsed
from ._job_options import cache_dir_of
from ._options import hints_of


def recordings_of(args: Namespace) -> pd.DataFrame:
    """Those that meet the conditions on their own columns. The other conditions stay in ``args.where``."""
    args.where = [*(args.where or [])]
    recordings = read_dataset(
        args.source, args.pattern, participants=args.participants, cache_dir=cache_dir_of(args), **hints_of(args)
    )
    if names := channels_left_out(recordings):
        shown = "".join(filter(str.isprintable, listing(names, 12)))
        print(
            f"skbrainheart: note: channels left out: {shown}. To use one, give a hint such as --ecg.", file=sys.stderr
        )
    return _early_selection(recordings, args)


def rows_of(recordings: pd.DataFrame, args: Namespace) -> pd.DataFrame:
    """Whole recordings, epochs or stretches, or the windows of either."""
    if args.step is not None and args.window is None:
        raise ValueError("--step needs --window. Give both, in seconds.")
    rows = cut_at_events(recordings, args, join=args.window is not None)
    return select_rows(rows if args.window is None else make_windows(rows, args.window, args.step), args.where)


def cut_at_events(recordings: pd.DataFrame, args: Namespace, *, join: bool, **memory: Any) -> pd.DataFrame:
    """Epochs, stretches, or without events the recordings themselves. `memory` is what an epoch remembers."""
    names, file = events_of(args)
    _check_flags(args, has_events=names is not None)
    if names is None:
        return recordings
    source = {"events": file, "stage_length": args.stage_length, "encoding": args.encoding}
    if args.tmax is None:
        rows = cut_stretches(recordings, names, until=args.until, labels=args.between, join=join, **source)
    else:
        rows = cut_epochs(recordings, names, args.tmin, args.tmax, **source, **memory)
    return _early_selection(rows, args)


def events_of(args: Namespace) -> tuple[list[str] | None, str | None]:
    """The events' names, or None for no events, and their file. That may also follow --events."""
    names, file = args.events or [], args.events_file
    if file is None and len(names) == 1 and suffix_of(Path(names[0])):
        names, file = [], names[0]
    return names or (["*"] if file or args.between else None), file


def _check_flags(args: Namespace, has_events: bool) -> None:
    is_epoch = args.tmin is not None or args.tmax is not None
    if not has_events and (is_epoch or args.until):
        raise ValueError(f"{'--tmin and --tmax need' if is_epoch else '--until needs'} --events. Give '*' for all.")
    if is_epoch and None in (args.tmin, args.tmax):
        raise ValueError("An epoch needs both --tmin and --tmax, in seconds from its event, as --tmin -1 --tmax 2.")
    if is_epoch and (args.until or args.between):
        raise ValueError("--until and --between cut stretches, and --tmin and --tmax cut epochs. Give one kind.")


def _early_selection(table: pd.DataFrame, args: Namespace) -> pd.DataFrame:
    """Apply each condition once its column is there, so that nothing is cut, or warned of, in vain."""
    ready = [text for text in args.where if column_for(table, parsed(text).column) not in (None, "onset")]
    args.where = [text for text in args.where if text not in ready]
    return select_rows(table, ready)


def without_unlisted(rows: pd.DataFrame, design: dict[str, Any]) -> pd.DataFrame:
    """Without the subjects who are missing from the sheet, where the design needs one of its columns."""
    needed = [
        name for name in (design.get("groups"), design.get("blocks"), *design.get("confounds", [])) if name in rows
    ]
    subjects = pd.Series(identities(rows)[0])
    lacks = subjects.isin(rows.attrs.get("not_in_sheet", [])).to_numpy() & rows[needed].isna().any(axis=1).to_numpy()
    kept = rows[~lacks]
    if lacks.any():
        names = listing(subjects[lacks].unique().tolist(), 30)
        note(kept, "not_in_sheet", f"Left out subject {names}, since the test needs {listing(needed)}.")
    return kept
