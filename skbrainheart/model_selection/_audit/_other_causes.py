"""Findings on what else goes with the label: how the files were stored, and the table's other columns."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._data._cells import source_of
from ..._data._signal import Signal
from ..._data._table import cell_kinds, cells_of, is_table
from ..._runtime._problems import listing
from ...base._findings import Finding
from ...base._rates import sensitivity_of
from ...base._stage import is_same_rate
from .._design._beyond import beyond_covariates
from .._design._codes import centred, codes_of, count, is_constant
from .._design._confounds import encoded, is_quantity
from .._design._covariates import is_separable
from .._design._design import ALPHA, Design
from .._study._columns import NESTING
from .._study._confound_columns import PLACES_AND_DEVICES
from .._study._inputs import Study
from ._label_predictors import predicted_by_kinds
from ._leakage import numeric_rows

# Columns with such names are no result of a condition. Another one, such as a reaction time, may be.
_NUISANCE = re.compile(f"(?<![a-z])(age|gender|sex|{PLACES_AND_DEVICES})(?![a-z])")
_EVENT_NAMES = {"event", "trial_type", "value"}  # the columns in which one event has its names


def storage(study: Study, design: Design) -> Iterator[Finding]:
    for column, kind in cell_kinds(study.X).items() if is_table(study.X) else ():
        if kind is Signal and (depends := sensitivity_of(study.model, study.X, column)).is_read:
            cells = cells_of(study.X, column)
            yield from _rates(study, design, column, cells, list(depends.perhaps_on_rate))
            for what, values in _stored_as(cells).items():
                if found := _goes_with(study, design, values):
                    yield _stored_differently(study, column, what, values, found, depends.on_unit)


def _rates(study: Study, design: Design, column: str, cells: list[Any], stages: list[str]) -> Iterator[Finding]:
    exact = [None if cell is None else cell.sfreq for cell in cells]
    nominal: dict[float, float] = {}
    for rate in sorted(set(filter(None, exact))):
        nominal[rate] = next((known for known in nominal.values() if is_same_rate(known, rate)), rate)
    rates = sorted(set(nominal.values()))
    if len(rates) < 2:
        return
    names = f"{listing([f'{rate:.4g}' for rate in rates])} Hz"
    remedy = f"Put Resample({rates[0]:.4g}) first (--resample {rates[0]:.4g})."
    values = pd.Series(exact).map(nominal).astype("string")
    if found := _goes_with(study, design, values):
        why = (
            f"{listing(stages)} changes with the rate. {remedy}"
            if stages
            else "The devices may differ in more than that."
        )
        start = f"The sampling rate of {column} ({names}) alone predicts {study.target} ({found})."
        yield Finding("stored_rate", "problem" if stages else "warning", f"{start} {why}")
    elif stages:
        message = f"The {column} is sampled at {names}, and {listing(stages)} changes with the rate. {remedy}"
        yield Finding("mixed_rates", "warning", message)


def _stored_as(cells: list[Any]) -> dict[str, pd.Series]:
    sources = [None if cell is None else source_of(cell) for cell in cells]
    ways = {
        "unit": lambda source: source.layout.unit or "none",
        "format": lambda source: source.format,
        "channels": lambda source: " ".join(sorted(name.lower() for name in source.layout.ch_names)),
    }
    return {
        what: pd.Series([source and way(source) for source in sources], dtype="string") for what, way in ways.items()
    }


def _stored_differently(study: Study, column: str, what: str, values: pd.Series, found: str, on_unit: bool) -> Finding:
    kinds = f" ({listing(values.dropna().unique().tolist())})" if what != "channels" else ""
    noun = "set of channels" if what == "channels" else what
    start = f"The {noun} of the {column} files{kinds} alone predicts {study.target} ({found})."
    if what == "unit" and on_unit:
        return Finding(
            "stored_unit",
            "problem",
            f"{start} Amplitudes then differ by a factor. Give the unit when reading (--unit).",
        )
    remedy = "If the classes were recorded with different devices, name a column for the device in the confounds."
    return Finding(f"stored_{what}", "warning", f"{start} {remedy}")


def other_columns(study: Study, design: Design) -> Iterator[Finding]:
    for name, column in _other_columns(study).items():
        if not (found := _goes_with(study, design, column)):
            continue
        start = f"The column {name!r} alone predicts {study.target} ({found})."
        is_copy = not is_quantity(column) and is_constant(study.y, codes_of(column)).all()
        if is_copy and {name, study.target} <= _EVENT_NAMES:
            continue
        if is_copy and count(codes_of(column)) > len(np.unique(study.y)):
            remedy = f"If whole sets of people got their label together, name it as the groups (--groups {name})."
        elif is_copy:
            remedy = "Unless it is another name for the label, no test can tell the two apart."
        else:
            remedy = f"If it could affect the signals, name it in the confounds (--confounds {name})."
        if _NUISANCE.search(name.lower()) and _explains(study, design, column):
            yield Finding("other_column", "problem", f"{start} The features show no effect beyond it. {remedy}")
        else:
            yield Finding("other_column", "note" if is_copy else "warning", f"{start} {remedy}")


def _other_columns(study: Study) -> dict[str, pd.Series]:
    """A table's plain columns and any frame's index levels, except those that the design already knows."""
    if not isinstance(study.X, pd.DataFrame):
        return {}
    X = study.X
    columns = {name: X.index.get_level_values(name) for name in X.index.names if isinstance(name, str)}
    if is_table(X):
        columns |= {name: X[name] for name in X.columns.difference(list(cell_kinds(X)), sort=False)}
    known = {"subject", "recording", study.target, *NESTING, *study.confounds}
    found = {}
    for name, values in columns.items():
        column = pd.Series(np.asarray(values)).infer_objects()
        if name not in known and column.map(np.isscalar).any() and not _is_the_groups(study, column):
            found[str(name)] = column
    return found


def _is_the_groups(study: Study, column: pd.Series) -> bool:
    codes = codes_of(column)
    return count(codes) == study.n_groups and bool(is_constant(codes, study.groups).all())


def _goes_with(study: Study, design: Design, values: pd.Series) -> str:
    """Its score in words, or nothing. A missing value says nothing here."""
    if values.nunique() < 2:
        return ""
    if is_quantity(values):
        kinds = codes_of(pd.qcut(pd.to_numeric(values.fillna(values.median())), 3, duplicates="drop"))
    else:
        kinds = codes_of(values.fillna(values.mode()[0]))
    return predicted_by_kinds(study, design, kinds)


def _explains(study: Study, design: Design, column: pd.Series) -> bool:
    """Whether the features show no effect of the label beyond it."""
    features = None if is_table(study.all_features) else numeric_rows(study.all_features)
    column = column.fillna(column.median() if is_quantity(column) else column.mode()[0])
    labels, covariates = centred(design.labels, design.owners), centred(encoded(column), design.owners)
    if not is_separable(labels, covariates, design.clusters):
        return True
    if features is None:
        return False
    statistic, null = beyond_covariates(features, design.labels, covariates, design.owners, design.clusters, study.seed)
    return bool(np.mean(null >= statistic) > ALPHA)
