"""The progress bar, on standard error."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(total: int, unit: str, show: bool | None) -> Any:
    """With `show` None, only in a terminal or a notebook. Work of under a second shows nothing."""
    live = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    return tqdm(
        total=total,
        desc=unit.capitalize(),
        unit="",
        disable=not (live if show is None else show),
        delay=1,
        mininterval=0.2 if live else 10,
    )
