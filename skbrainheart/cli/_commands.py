"""The commands. Each is a few public calls."""

import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from .. import coupling, model_selection, stats
from .._data._table import cell_kinds
from .._data._windows import make_windows
from .._runtime._output import check_writable
from .._runtime._problems import listing
from ..base._composition import parts_as_given
from ..base._extract import extract_features
from ..base._findings import grave_lines
from ..cardiac._detector import RATES
from ..datasets import simulate_study
from ..features import BandPower
from ..io import inspect_recording, read_dataset, read_events
from ..io._file_source import channels_left_out
from ..models._contents import fitted_scalers
from ..pipelines import feature_pipeline, fit_model, linear_pipeline, load_model, predict_recordings, save_model
from ._job_options import job_options
from ._model_changes import baseline_of, prepared, resampled, with_rate_range
from ._models import column_named, design_options, model_and_target
from ._parser import CHANNELS, HINTS
from ._tables import checked_output, table_writer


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


def quality(args: Namespace) -> None:
    from .._survey._report import quality_report, verdict  # Matplotlib and Jinja, which most commands do not need

    page = Path(args.output).expanduser()
    if page.suffix.lower() not in (".html", ".htm"):  # a folder, as for evaluate
        page /= "quality.html"
    check_writable(page)
    recordings = _read(args)
    low, high = args.rate_range or RATES
    with job_options(args) as options:
        found = quality_report(recordings, page, rate_range=(low, high), **options)
    _print(f"{verdict(found)}\nReport: {page}")


def features(args: Namespace) -> None:
    write, rows = table_writer(args), _windows(_read(args), args)
    pipeline = _featurizer(args, rows)
    with job_options(args) as options:
        write(rows.drop(columns=list(cell_kinds(rows))), extract_features(pipeline, rows, **options), "feature")


def contrast(args: Namespace) -> None:
    check_writable(Path(args.output, "report.html").expanduser())
    recordings = _read(args)
    target, design = column_named(recordings, args.target, "The target"), design_options(args, recordings)
    rows = _windows(recordings, args)
    featurizer = _featurizer(args, rows)
    for part in parts_as_given(featurizer) if args.features is None else ():
        if isinstance(part, BandPower):  # raw power is too skewed for a t-test
            part.set_params(features="log")
    with job_options(args) as options:
        result = stats.contrast(
            featurizer,
            target,
            table=rows,
            classes=args.classes and _names(args.classes),
            rating=args.rating,
            correction=args.correction,
            drift=not args.ignore_drift,
            n_permutations=args.permutations,
            random_state=args.seed,
            **design,
            **options,
        )
    _conclude(result, result.save(args.output, command=args.command_line))


def couple(args: Namespace) -> None:
    check_writable(Path(args.output, "report.html").expanduser())
    recordings = _read(args)
    condition = args.condition and column_named(recordings, args.condition, "The condition")
    given = _names((args.given or "").lower())
    if "events" in given:
        recordings["events"] = coupling.event_courses(recordings, read_events(recordings))
    with job_options(args) as options:
        result = coupling.couple(
            prepared(recordings, args),
            condition,
            given=given,
            heart=_names(args.heart.upper()),
            method=args.method,
            bands=args.bands and _names(args.bands.lower()),
            channels=args.channels and _names(args.channels),
            window=args.evoked or coupling.HeartbeatEvoked().window,
            n_permutations=args.permutations,
            random_state=args.seed,
            **options,
        )
    _print(f"{result.verdict}\nReport: {result.save(args.output, command=args.command_line)}")


def evaluate(args: Namespace) -> None:
    check_writable(Path(args.output, "report.html").expanduser())
    recordings = _read(args)
    (model, target), rows = model_and_target(args, recordings), _windows(recordings, args)
    design = design_options(args, recordings) | {"n_pairings": args.pairings}
    with job_options(args) as options:
        result = model_selection.evaluate(
            model, rows, target, n_permutations=args.permutations, random_state=args.seed, **design, **options
        )
        _finish(result, args)


def fit(args: Namespace) -> None:
    path, recordings = checked_output(args), _read(args)
    (model, target), rows = model_and_target(args, recordings), _windows(recordings, args)
    with job_options(args) as options:
        model = fit_model(model, rows, target, random_state=args.seed, **options)
    if args.baseline:
        model.model_info_ = {"baseline": args.baseline}  # the scaler knows only the names that it stood for here
    save_model(model, path, length=args.window, step=args.step, target=target)
    _print(f"Model: {path}. To learn how well it predicts new people, run evaluate.")


def predict(args: Namespace) -> None:
    trusted = [name.strip() for names in args.trusted or [] for name in names.split(",")]
    if trusted:
        sys.path.append(str(Path.cwd()))  # where a user's own module usually is
    write, model, recordings = table_writer(args), load_model(args.model, trusted=trusted), _read(args)
    info = model.model_info_
    if args.baseline:
        _replace_baseline(model, baseline_of(args.baseline, recordings, info["length"]))
    elif "baseline" in info:
        with suppress(ValueError):  # subjects from the training need none, and the others get their own error
            _replace_baseline(model, baseline_of(info["baseline"], recordings, info["length"]))
    with job_options(args) as options:
        found = predict_recordings(model, recordings, **options)
    own = recordings.drop(columns=list(cell_kinds(recordings))).droplevel("onset").loc[found.index.droplevel("onset")]
    write(own.set_axis(found.index), found, "column")


def _replace_baseline(model: Any, baseline: dict[str, Any]) -> None:
    scalers = [scaler for scaler in fitted_scalers(model) if scaler.baseline is not None]
    if not scalers:
        raise ValueError("The model was fitted without --baseline. Leave it out here, or fit the model again with it.")
    for scaler in scalers:
        scaler.baseline = baseline


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _hints(args: Namespace) -> dict[str, Any]:
    given = {kind: getattr(args, kind) for kind in CHANNELS if getattr(args, kind) is not None}
    channels = {kind: _names(names) for kind, names in given.items()}
    return channels | {name: getattr(args, name) for name in HINTS}


def _read(args: Namespace) -> pd.DataFrame:
    recordings = read_dataset(args.source, args.pattern, **_hints(args))
    if names := channels_left_out(recordings):
        shown = "".join(filter(str.isprintable, listing(names, 12)))
        print(
            f"skbrainheart: note: channels left out: {shown}. To use one, give a hint such as --ecg.", file=sys.stderr
        )
    return recordings


def _featurizer(args: Namespace, rows: pd.DataFrame) -> Any:
    pipeline = feature_pipeline(
        args.features, table=rows, correct=args.correct, line_freq=args.clean, convention=args.convention
    )
    return resampled(with_rate_range(pipeline, args.rate_range), rows, args.resample)


def _windows(recordings: pd.DataFrame, args: Namespace) -> pd.DataFrame:
    if args.step is not None and args.window is None:
        raise ValueError("--step needs --window. Give both, in seconds.")
    return recordings if args.window is None else make_windows(recordings, args.window, args.step)


def _finish(result: model_selection.Evaluation, args: Namespace) -> None:
    report = result.save(args.output, command=args.command_line, robustness=getattr(args, "robustness", False))
    _conclude(result, report)


def _conclude(result: Any, report: Path) -> None:
    grave = grave_lines(result.findings)
    _print("\n".join([result.verdict, *grave, f"Design: {result.design}", f"Report: {report}"]))


def _print(text: str) -> None:
    """Also on a console that lacks some of the letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, errors="replace").decode(encoding))
