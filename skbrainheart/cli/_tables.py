"""Write a command's table."""

import io
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from .._runtime._extras import require
from .._runtime._output import check_writable, csv_text, write_whole
from .._runtime._problems import listing, plural
from ..io._readers import suffix_of
from ._rows import events_of


def checked_output(args: Namespace) -> Path:
    path = Path(args.output).expanduser()
    check_writable(path)
    sources = (args.source, args.participants, events_of(args)[1], vars(args).get("model"))
    for given in (Path(name).expanduser() for name in sources if name):
        if path.exists() and given.exists() and path.samefile(given):
            raise ValueError(f"{path} is the source, and would be overwritten. Choose another name.")
    if args.command == "fit" and suffix_of(path):
        raise ValueError(f"Cannot write {path}: that is a recording's ending. Choose another, such as .model.")
    return path


def table_writer(args: Namespace) -> Callable[[pd.DataFrame, pd.DataFrame, str], None]:
    """Check the destination now, before the long work. The writer takes the user's columns, and ours."""
    path = None if args.output in (None, "-") else checked_output(args)
    parquet = path is not None and path.suffix.lower() in (".parquet", ".pq")
    if parquet:
        require("pyarrow", "Writing Parquet")
    elif path is not None and path.suffix.lower() not in (".csv", ""):
        raise ValueError(f"Cannot write {path}: its ending is neither .csv nor .parquet. Choose one of them.")

    def write(own: pd.DataFrame, found: pd.DataFrame, noun: str) -> None:
        if clashes := own.columns.intersection(found.columns).tolist():
            raise ValueError(f"Your column {listing(clashes)} has the name of a {noun} that is written. Rename it.")
        frame, buffer = pd.concat([own.reset_index(), found.reset_index(drop=True)], axis=1), io.BytesIO()
        if parquet:
            frame.to_parquet(buffer, index=False)
        content = buffer.getvalue() if parquet else csv_text(frame).encode(errors="replace")
        if path is None:
            sys.stdout.buffer.write(content)
            return
        write_whole({path: content})
        if not args.quiet:
            print(f"Wrote {plural(len(frame), 'row')} of {plural(found.shape[1], noun)} to {path}", file=sys.stderr)

    return write
