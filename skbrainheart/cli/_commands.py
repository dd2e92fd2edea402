"""The commands. Each is a few public calls."""

import importlib.util
import io
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .. import model_selection
from ..core import extract_features, make_windows
from ..core._output import check_writable, csv_text, write_whole
from ..core._problems import listing, plural
from ..core._table import cell_kinds
from ..datasets import simulate_study
from ..io import inspect_recording, read_dataset
from ..pipelines import (
    cognitive_load_pipeline,
    cross_modal_pipeline,
    feature_pipeline,
    linear_pipeline,
    motor_planning_pipeline,
    wearable_state_pipeline,
)
from ._parser import HINTS


def demo(args: Namespace) -> None:
    check_writable(Path(args.output, "report.html"))
    print("Simulating EEG and ECG of 12 subjects, at rest and during a task.", file=sys.stderr)
    X = make_windows(simulate_study(12, duration=60, random_state=0), length=16, step=4)
    result = model_selection.evaluate(
        linear_pipeline(scale_by="subject"), X, "label", n_permutations=499, progress=True
    )
    _finish(result, args)


def inspect(args: Namespace) -> None:
    _print(inspect_recording(args.file, **_hints(args)))


def features(args: Namespace) -> None:
    path = None if args.output in (None, "-") else Path(args.output).expanduser()
    parquet = path is not None and path.suffix.lower() in (".parquet", ".pq")
    if path is not None:
        _check_feature_file(path, parquet, Path(args.source).expanduser())
    rows = _windows(_read(args), args)
    pipeline = feature_pipeline(
        args.features, table=rows, correct=args.correct, clean=args.clean, convention=args.convention
    )
    found = extract_features(pipeline, rows, args.jobs, progress=not args.quiet)
    own = rows.drop(columns=list(cell_kinds(rows)))
    if clashes := own.columns.intersection(found.columns).tolist():
        raise ValueError(f"Your column {listing(clashes)} has the name of a feature. Rename it.")
    frame = pd.concat([own.reset_index(), found.reset_index(drop=True)], axis=1)
    if path is None:
        sys.stdout.buffer.write(csv_text(frame).encode(errors="replace"))
        return
    buffer = io.BytesIO()
    if parquet:
        frame.to_parquet(buffer, index=False)
    write_whole({path: buffer.getvalue() if parquet else csv_text(frame).encode(errors="replace")})
    if not args.quiet:
        print(f"Wrote {plural(len(frame), 'row')} of {plural(found.shape[1], 'feature')} to {path}", file=sys.stderr)


def evaluate(args: Namespace) -> None:
    check_writable(Path(args.output, "report.html").expanduser())
    recordings = _read(args)
    target = _target(recordings, args.target)
    model = _model(args, recordings, args.task or _task(recordings[target]))
    result = model_selection.evaluate(
        model,
        _windows(recordings, args),
        target,
        n_permutations=args.permutations,
        n_jobs=args.jobs,
        random_state=args.seed,
        progress=not args.quiet,
    )
    _finish(result, args)


def _model(args: Namespace, recordings: pd.DataFrame, task: str) -> Any:
    options = {"correct": args.correct, "clean": args.clean, "convention": args.convention}
    if args.pipeline is None:
        if args.classifier:
            raise ValueError("--classifier belongs to --pipeline. Give both, or neither for the linear model.")
        return linear_pipeline(args.features, table=recordings, task=task, scale_by=args.scale_by, **options)
    if args.pipeline == "motor_planning":
        if args.classifier or args.correct or task != "classification":
            raise ValueError("--pipeline motor_planning predicts classes, and takes no --classifier or --correct.")
        directions = (args.features or "brain_to_hf").split(",")
        return motor_planning_pipeline(directions, line_freq=args.clean or 50.0, scale_by=args.scale_by)
    if options != {"correct": None, "clean": None, "convention": "original"}:
        raise ValueError("--pipeline follows its paper, and takes no --correct, --clean or --convention.")
    if args.pipeline == "wearable_state":
        if args.classifier or args.features:
            raise ValueError(
                "--pipeline wearable_state has its own features and model. Leave out --features and --classifier."
            )
        heart = next((name for name in ("ppg", "ecg") if name in recordings), None)
        return wearable_state_pipeline(task=task, heart=heart, scale_by=args.scale_by, random_state=args.seed)
    if task != "classification":
        raise ValueError(
            f"--pipeline {args.pipeline} predicts classes. If the target has classes, add --task classification."
        )
    options = {"classifier": args.classifier or "random_forest", "scale_by": args.scale_by, "random_state": args.seed}
    if args.pipeline == "cognitive_load":
        return cognitive_load_pipeline(args.features or "hrv", **options)
    return cross_modal_pipeline(brain=args.features or "catch22", **options)


def _hints(args: Namespace) -> dict[str, Any]:
    given = {kind: getattr(args, kind) for kind in HINTS if getattr(args, kind) is not None}
    return {kind: [name.strip() for name in names.split(",") if name.strip()] for kind, names in given.items()}


def _read(args: Namespace) -> pd.DataFrame:
    if args.step is not None and args.window is None:
        raise ValueError("--step needs --window. Give both, in seconds.")
    return read_dataset(args.source, args.pattern, encoding=args.encoding, **_hints(args))


def _windows(recordings: pd.DataFrame, args: Namespace) -> pd.DataFrame:
    return recordings if args.window is None else make_windows(recordings, args.window, args.step)


def _check_feature_file(path: Path, parquet: bool, source: Path) -> None:
    check_writable(path)
    if not parquet and path.suffix.lower() not in (".csv", ""):
        raise ValueError(f"Cannot write {path}: its ending is neither .csv nor .parquet. Choose one of them.")
    if path.exists() and source.exists() and path.samefile(source):
        raise ValueError(f"{path} is the source, and would be overwritten. Choose another name.")
    if parquet and importlib.util.find_spec("pyarrow") is None:
        raise ImportError('Writing Parquet needs pyarrow. Run: pip install "pyarrow>=16"')


def _target(recordings: pd.DataFrame, name: str) -> str:
    own = [column for column in recordings.columns if column not in cell_kinds(recordings)]
    matches = [column for column in own if column.lower() == name.strip().lower()]
    if name in own or matches:
        return name if name in own else matches[0]
    remedy = f"Choose from {listing(own)}" if own else f"Put {{{name}}} in --pattern, or that column in a manifest"
    raise ValueError(f"The target {name!r} is no column of this study. {remedy}.")


def _task(labels: pd.Series) -> str:
    numeric = pd.api.types.is_numeric_dtype(labels)
    return "regression" if numeric and (labels.nunique() > 5 or (labels.dropna() % 1).any()) else "classification"


def _finish(result: model_selection.Evaluation, args: Namespace) -> None:
    report = result.save(args.output, command=args.command_line, robustness=getattr(args, "robustness", False))
    grave = [f"{finding.severity.capitalize()}: {finding}" for finding in result.findings if finding.severity != "note"]
    _print("\n".join([result.verdict, *grave, f"Report: {report}"]))


def _print(text: str) -> None:
    """Also on a console that lacks some of the letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding))
