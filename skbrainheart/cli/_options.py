"""The options that several commands share, in the groups that --help shows."""

import argparse
from collections.abc import Callable
from typing import Any

Parser = argparse.ArgumentParser
Add = Callable[..., argparse.Action]

PIPELINES = ("cognitive_load", "cross_modal", "motor_planning", "wearable_state")
CHANNELS = ("eeg", "ecg", "ppg", "resp", "acc")
HINTS = ("beats", "sfreq", "unit", "time", "time_unit", "timezone", "encoding")
FEATURE_SETS = (
    "hrv, hrv_frequency, hrv_nonlinear, hrv_all, synthetic_hrv, morphology, cardiorespiratory, quality, "
    "bandpower, bandpower_log, bandpower_relative, bandpower_ratios, complexity, catch22, aperiodic, asymmetry, "
    "catch22_ecg, directed, directed_z, directed_rhythms, directed_rhythms_z, transfer_entropy, transfer_entropy_z, "
    "coherence, coherence_z, partial_coherence, partial_coherence_z, hep, hep_z, sdg, sdg_z, sdg_slopes, sdg_slopes_z, "
    "psv_sdg, psv_sdg_z, cross_map"
)
BASELINE = 'the recordings with this name or label, or these seconds of them, as "*_rest:0-60"'
DEFAULT = "default: %(default)s"


def group(parser: Parser, title: str) -> Add:
    return parser.add_argument_group(title).add_argument


def add_study(parser: Parser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a folder, a BIDS study, one recording, or a manifest with the columns path and subject",
    )
    add = group(parser, "the study")
    add("--pattern", metavar="P", help='how files in the folder are named, as "Subject{subject}_{label}.edf"')
    add("--participants", metavar="FILE", help="a sheet with a row per subject, whose columns are added")
    add(
        "--where",
        action="append",
        metavar="CONDITION",
        help='keep these rows, as "task=rest,load", "subject!=07" or "age>=18"; may be given several times',
    )


def add_rows(parser: Parser, *, windows: bool = True, default: str = "whole recordings") -> None:
    add = group(parser, f"the rows (by default, {default})")
    add(
        "--events",
        action="append",
        metavar="NAMES",
        help='cut at these events, as "go,stop", "cue_*" or "left=S 1,right=S 2"; their name is the column event. '
        "Without --tmin and --tmax, each row is the stretch that its event lasts",
    )
    add("--tmin", type=float, metavar="S", help="the start of an epoch, in seconds from its event")
    add("--tmax", type=float, metavar="S", help="its end")
    add("--until", action="append", metavar="NAMES", help="end a stretch at the next of these or of the --events")
    add(
        "--between",
        metavar="LABELS",
        help="name the stretches between the events in order, from the recording's start, with _ for one to skip",
    )
    add(
        "--events-file",
        metavar="FILE",
        help="the study's events, or each recording's, as \"{subject}_hypnogram.txt\"; default: the recordings' own",
    )
    add("--stage-length", type=float, default=30.0, metavar="S", help="per line in a list of stages; default: 30")
    if windows:
        add("--window", type=float, metavar="S", help="cut recordings, epochs or stretches into windows so long")
        add("--step", type=float, metavar="S", help="seconds between windows; default: the window")


def add_rate_range(add: Add) -> None:
    add("--rate-range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="heart rates per minute; default: 20 300")


def add_preparation(add: Add) -> None:
    add_rate_range(add)
    add("--correct", choices=["lipponen", "point_process", "sd"], help="correct wrong and ectopic beats; default: no")
    add("--clean", type=float, metavar="HZ", help="repair EEG channels and remove artifacts; give the line frequency")


def add_features(parser: Parser) -> Add:
    add = group(parser, "the features")
    add("--features", metavar="SETS", help=f"comma-separated, of {FEATURE_SETS}; default: hrv,bandpower")
    add_preparation(add)
    add("--convention", choices=["original", "m3cia"], default="original", help="of the cardiac formulas")
    add("--resample", type=float, metavar="HZ", help="bring all signals to this rate first")
    return add


def add_target(add: Add, purpose: str) -> None:
    text = f"the column of the pattern, the manifest, the participants or the events {purpose}"
    add("--target", required=True, metavar="COLUMN", help=text)


def add_model(add: Add) -> None:
    add("--pipeline", choices=PIPELINES, help="a paper's pipeline in place of the linear model")
    add(
        "--classifier",
        choices=["random_forest", "svm", "xgboost", "cnn"],
        help="of that pipeline; default: random_forest",
    )
    add("--task", choices=["classification", "regression"], help="default: regression for fractions or over 5 numbers")
    add("--scale-by", choices=["subject"], help="standardise each subject by that subject's own rows")
    add("--baseline", metavar="P[:S-S]", help=f"standardise each subject by {BASELINE}")
    add("--seed", type=int, default=0, metavar="N", help=DEFAULT)


def add_running(parser: Parser, metavar: str, default: str | None, about: str = DEFAULT) -> None:
    """The output, and what every command that reads a study ends with."""
    add = group(parser, "the output and the run")
    add("-o", "--output", default=default, metavar=metavar, help=about)
    add(
        "--jobs",
        type=_jobs,
        default="auto",
        metavar="N",
        help="processes, or -1 for all cores; default: auto, as many as pay off and fit in memory",
    )
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add("--cache-dir", metavar="DIR", help="keeps features and parsed files; default: in your cache folder")
    add("--no-cache", action="store_true", help="neither use nor keep earlier results")
    add("--quiet", action="store_true", help="show no progress")
    add_hints(parser)


def add_hints(parser: Parser) -> None:
    add = group(parser, "channels, where their names do not tell (comma-separated)")
    for kind in CHANNELS:
        add(f"--{kind}", metavar="NAMES")
    add = group(parser, "what else a file does not tell")
    add("--beats", metavar="NAME", help="the column of heartbeat intervals, or a WFDB annotation's ending")
    add("--sfreq", type=float, metavar="HZ", help="the sampling rate")
    add("--unit", metavar="UNIT", help="of EEG and ECG: V, mV or uV")
    add("--time", metavar="NAME", help="the time column; '' ignores the stamps")
    add("--time-unit", choices=["s", "ms", "us", "ns", "min", "h"], help="of that column")
    add("--timezone", metavar="NAME", help="of files in local time beside files in UTC, as Europe/Rome")
    add("--encoding", metavar="NAME", help="of text that is not UTF-8, UTF-16 or Western European")


def permutations(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no number of permutations; give one, or auto") from None


def _jobs(text: str) -> int | str:
    if text == "auto":
        return text
    if not text.lstrip("-").isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is no number of processes; give 1 or more, -1 for all, or auto")
    return int(text)


def comma_separated(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def hints_of(args: argparse.Namespace) -> dict[str, Any]:
    given = {kind: getattr(args, kind) for kind in CHANNELS if getattr(args, kind) is not None}
    channels = {kind: comma_separated(names) for kind, names in given.items()}
    return channels | {name: getattr(args, name) for name in HINTS}
