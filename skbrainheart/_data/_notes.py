"""What was left out of a table. It travels in the table's ``attrs``, where the report finds it."""

from collections.abc import Mapping

import pandas as pd

from .._runtime._problems import UnusableDataWarning, warn


def note(table: pd.DataFrame, code: str, message: str) -> None:
    """Warn now, and keep the message for the audit."""
    warn(message, UnusableDataWarning)
    table.attrs["findings"] = [*table.attrs.get("findings", []), [code, "warning", message]]


def note_left_out(table: pd.DataFrame, reasons: Mapping[tuple[object, object], str]) -> None:
    """Keep why each of these recordings, given by subject and name, has no row."""
    if added := [[str(subject), str(recording), reason] for (subject, recording), reason in reasons.items()]:
        table.attrs["left_out"] = [*table.attrs.get("left_out", []), *added]
