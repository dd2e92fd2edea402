"""The model that a command's flags ask for."""

from argparse import Namespace
from typing import Any

import pandas as pd

from .. import pipelines
from .._data._table import cell_kinds
from .._runtime._problems import listing
from ..base._composition import parts_as_given
from ..preprocessing import GroupScaler
from ._model_changes import baseline_of, extent_of, resampled, with_rate_range
from ._options import comma_separated


def targets_of(args: Namespace, rows: pd.DataFrame) -> list[str]:
    names = [args.target] if args.target in rows else comma_separated(args.target) or [args.target]
    return list(dict.fromkeys(column_named(rows, name, "The target") for name in names))


def compared_models(args: Namespace, rows: pd.DataFrame, target: str) -> dict[str, Any]:
    """One for each entry of --compare, by that name."""
    names = list(dict.fromkeys(comma_separated(args.compare.lower())))
    if args.features or len(names) < 2:
        raise ValueError("--compare takes two or more sets, as hrv,bandpower,hrv+bandpower, in place of --features.")
    flags = {name: Namespace(**vars(args) | {"features": name.replace("+", ",")}) for name in names}
    return {name: model_of(own, rows, target) for name, own in flags.items()}


def model_of(args: Namespace, recordings: pd.DataFrame, target: str) -> Any:
    if args.baseline and args.pipeline == "cross_modal":
        raise ValueError("--pipeline cross_modal takes no --baseline. Use --scale-by subject, or another pipeline.")
    args.scale_by = "subject" if args.baseline else args.scale_by
    model = _model(args, recordings, args.task or _task(recordings[target]))
    for scaler in parts_as_given(model) if args.baseline else ():
        if isinstance(scaler, GroupScaler):
            extent = extent_of(args.window, args.tmin, args.tmax)
            # A whole recording is one row, which has no deviation.
            scaler.set_params(baseline=baseline_of(args.baseline, recordings, extent), with_std=extent is not None)
    return resampled(with_rate_range(model, args.rate_range), recordings, args.resample)


def design_options(args: Namespace, recordings: pd.DataFrame) -> dict[str, Any]:
    """The arguments of ``evaluate`` or ``contrast`` that correct the design."""
    options: dict[str, Any] = {}
    for flag in ("groups", "blocks", "by"):
        if name := getattr(args, flag, None):
            options[flag] = name if name in recordings.index.names else column_named(recordings, name, f"--{flag}")
    if args.confounds:
        options["confounds"] = [column_named(recordings, name, "The confound") for name in args.confounds.split(",")]
    return options


def _model(args: Namespace, recordings: pd.DataFrame, task: str) -> Any:
    options = {"correct": args.correct, "line_freq": args.clean, "convention": args.convention}
    if args.pipeline is None:
        if args.classifier:
            raise ValueError("--classifier belongs to --pipeline. Give both, or neither for the linear model.")
        return pipelines.linear_pipeline(args.features, table=recordings, task=task, scale_by=args.scale_by, **options)
    if args.pipeline == "motor_planning":
        if args.classifier or args.correct or task != "classification":
            raise ValueError("--pipeline motor_planning predicts classes, and takes no --classifier or --correct.")
        directions = (args.features or "brain_to_hf").split(",")
        return pipelines.motor_planning_pipeline(directions, line_freq=args.clean or 50.0, scale_by=args.scale_by)
    if options != {"correct": None, "line_freq": None, "convention": "original"}:
        raise ValueError("--pipeline follows its paper, and takes no --correct, --clean or --convention.")
    if args.pipeline == "wearable_state":
        if args.classifier or args.features:
            raise ValueError(
                "--pipeline wearable_state has its own features and model. Leave out --features and --classifier."
            )
        heart = next((name for name in ("ppg", "ecg") if name in recordings), None)
        return pipelines.wearable_state_pipeline(task=task, heart=heart, scale_by=args.scale_by, random_state=args.seed)
    if task != "classification":
        raise ValueError(
            f"--pipeline {args.pipeline} predicts classes. If the target has classes, add --task classification."
        )
    options = {"classifier": args.classifier or "random_forest", "scale_by": args.scale_by, "random_state": args.seed}
    if args.pipeline == "cognitive_load":
        return pipelines.cognitive_load_pipeline(args.features or "hrv", **options)
    return pipelines.cross_modal_pipeline(brain=args.features or "catch22", **options)


def column_named(recordings: pd.DataFrame, name: str, what: str) -> str:
    own = [column for column in recordings.columns if column not in cell_kinds(recordings)]
    matches = [column for column in own if column.lower() == name.strip().lower()]
    if name in own or matches:
        return name if name in own else matches[0]
    remedy = f"Choose from {listing(own, 40)}" if own else f"Put {{{name}}} in --pattern, or that column in a manifest"
    raise ValueError(f"{what} {name!r} is no column of this study. {remedy}. --participants and --events add more.")


def _task(labels: pd.Series) -> str:
    numeric = pd.api.types.is_numeric_dtype(labels)
    return "regression" if numeric and (labels.nunique() > 5 or (labels.dropna() % 1).any()) else "classification"
