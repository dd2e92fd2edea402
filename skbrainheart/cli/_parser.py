"""The command line's arguments. Nothing heavy is imported here, so that --help is quick."""

import argparse
from typing import NoReturn

from .._version import __version__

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
_TABLE = ".csv or .parquet; default: CSV on standard output"

_BASELINE = 'the recordings with this name or label, or these seconds of them, as "*_rest:0-60"'


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"skbrainheart: error: {message}. See {self.prog} --help.\n")


def _jobs(text: str) -> int:
    if not text.lstrip("-").isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is no number of processes; give 1 or more, or -1 for all cores")
    return int(text)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="skbrainheart",
        description="Find out whether brain and heart features predict your labels in new people.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"skbrainheart {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary.capitalize() + ".", allow_abbrev=False)

    demo = command("demo", "simulate a study, evaluate it and write the report")
    demo.add_argument("-o", "--output", default="skbrainheart-demo", metavar="DIR", help="default: %(default)s")

    inspect = command("inspect", "show how a file will be read")
    inspect.add_argument("file", metavar="FILE")
    _add_hints(inspect)

    quality = command("quality", "write a page on how usable each recording is")
    _add_study(quality)
    _add_rate_range(quality)
    quality.add_argument(
        "-o", "--output", default="quality.html", metavar="FILE", help="or a folder for it; default: %(default)s"
    )

    features = command("features", "write a table of features")
    _add_study(features)
    _add_features(features)
    features.add_argument("-o", "--output", metavar="FILE", help=_TABLE)

    contrast = command("contrast", "find which features differ between conditions, and by how much")
    _add_study(contrast)
    _add_features(contrast)
    add = contrast.add_argument
    add("--target", required=True, metavar="COLUMN", help="the pattern's field or manifest's column to compare by")
    add("--classes", metavar="NAMES", help="comma-separated, the reference first; default: all, sorted")
    add("--rating", action="store_true", help="the target is a number even if it has five values or fewer")
    add("--by", metavar="COLUMN", help="does the target's effect differ between these, such as patients and controls?")
    add("--groups", metavar="COLUMN", help="count these once each, such as families or classrooms; default: subjects")
    add("--confounds", metavar="COLUMNS", help="what else may explain a difference, as site,age")
    add("--correction", choices=["max", "fdr"], default="max", help="for the number of features; default: %(default)s")
    add("--ignore-drift", action="store_true", help="do not allow for a drift in time, even in a fixed order")
    add("--permutations", type=int, default=2000, metavar="N", help="default: %(default)s")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    add("-o", "--output", default="skbrainheart-contrast", metavar="DIR", help="default: %(default)s")

    couple = command("couple", "test whether brain and heart are coupled, and which way")
    _add_study(couple)
    _add_preparation(couple)
    add = couple.add_argument
    add("--condition", "--target", metavar="COLUMN", help="test each of its classes, and compare them; default: none")
    add("--given", metavar="NAMES", help="what else may drive both sides: events (the files' markers), acc, or both")
    add("--heart", default="RR", metavar="SIDES", help="comma-separated, of RR, LF and HF; default: %(default)s")
    add("--method", choices=["granger", "transfer_entropy"], default="granger", help="default: %(default)s")
    add("--bands", metavar="NAMES", help="comma-separated, of delta, theta, alpha, beta and gamma; default: all")
    add("--channels", metavar="NAMES", help="comma-separated; default: all")
    add("--evoked", type=float, nargs=2, metavar=("FROM", "TO"), help="seconds after the R peak; default: 0.25 0.45")
    add("--permutations", type=int, default=2000, metavar="N", help="default: %(default)s")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    add("-o", "--output", default="skbrainheart-coupling", metavar="DIR", help="default: %(default)s")

    evaluate = command("evaluate", "test whether features predict a label in held-out subjects")
    _add_study(evaluate)
    _add_model(evaluate)
    add = evaluate.add_argument
    add("--groups", metavar="COLUMN", help="hold these out whole, such as families or classrooms; default: subjects")
    add("--blocks", metavar="COLUMN", help="rows that got their label together; default: read from the table")
    add("--confounds", metavar="COLUMNS", help="what else may explain the label, as site,age; the test allows for them")
    add("--permutations", type=int, default=1000, metavar="N", help="default: %(default)s")
    add("--pairings", type=int, default=3, metavar="N", help="of coupling features with strangers; default: 3")
    add("--robustness", action="store_true", help="add a section on how far artifacts move the predictions")
    add("-o", "--output", default="skbrainheart-report", metavar="DIR", help="default: %(default)s")

    fit = command("fit", "fit a model on all subjects, and save it")
    _add_study(fit)
    _add_model(fit)
    fit.add_argument("-o", "--output", default="skbrainheart.model", metavar="FILE", help="default: %(default)s")

    predict = command("predict", "apply a saved model to recordings")
    predict.add_argument("model", metavar="MODEL", help="the file that fit wrote")
    _add_study(predict)
    predict.add_argument("--baseline", metavar="P[:S-S]", help=f"in place of the model's own: {_BASELINE}")
    predict.add_argument(
        "--trusted",
        action="append",
        metavar="NAMES",
        help="your own classes and functions in the model, as module.Name with commas; their modules are run",
    )
    predict.add_argument("-o", "--output", metavar="FILE", help=_TABLE)
    return parser


def _add_model(parser: argparse.ArgumentParser) -> None:
    _add_features(parser)
    add = parser.add_argument
    add("--target", required=True, metavar="COLUMN", help="the pattern's field or manifest's column to predict")
    add("--pipeline", choices=PIPELINES, help="a paper's pipeline in place of the linear model")
    add(
        "--classifier",
        choices=["random_forest", "svm", "xgboost", "cnn"],
        help="of that pipeline; default: random_forest",
    )
    add("--task", choices=["classification", "regression"], help="default: regression for fractions or over 5 numbers")
    add("--scale-by", choices=["subject"], help="standardise each subject by that subject's own rows")
    add("--baseline", metavar="P[:S-S]", help=f"standardise each subject by {_BASELINE}")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")


def _add_rate_range(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rate-range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="heart rates per minute; default: 20 300"
    )


def _add_preparation(parser: argparse.ArgumentParser) -> None:
    _add_rate_range(parser)
    add = parser.add_argument
    add("--correct", choices=["lipponen", "point_process", "sd"], help="correct wrong and ectopic beats; default: no")
    add("--clean", type=float, metavar="HZ", help="repair EEG channels and remove artifacts; give the line frequency")


def _add_features(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--features", metavar="SETS", help=f"comma-separated, of {FEATURE_SETS}; default: hrv,bandpower")
    _add_preparation(parser)
    add("--convention", choices=["original", "m3cia"], default="original", help="of the cardiac formulas")
    add("--resample", type=float, metavar="HZ", help="bring all signals to this rate first")
    add("--window", type=float, metavar="S", help="seconds per row; default: whole recordings")
    add("--step", type=float, metavar="S", help="seconds between windows; default: the window")


def _add_study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="a folder, a BIDS study, one recording, or a manifest with the columns path and subject",
    )
    add("--pattern", metavar="P", help='how files in the folder are named, as "Subject{subject}_{label}.edf"')
    add("--jobs", type=_jobs, default=1, metavar="N", help="processes, or -1 for all cores; default: 1")
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add("--cache-dir", metavar="DIR", help="keeps each recording's features; default: in your cache folder")
    add("--no-cache", action="store_true", help="neither use nor keep earlier results")
    add("--quiet", action="store_true", help="show no progress")
    _add_hints(parser)


def _add_hints(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channels, where their names do not tell (comma-separated)")
    for kind in CHANNELS:
        group.add_argument(f"--{kind}", metavar="NAMES")
    add = parser.add_argument_group("what else a file does not tell").add_argument
    add("--beats", metavar="NAME", help="the column of heartbeat intervals, or a WFDB annotation's ending")
    add("--sfreq", type=float, metavar="HZ", help="the sampling rate")
    add("--unit", metavar="UNIT", help="of EEG and ECG: V, mV or uV")
    add("--time", metavar="NAME", help="the time column; '' ignores the stamps")
    add("--time-unit", choices=["s", "ms", "us", "ns", "min", "h"], help="of that column")
    add("--timezone", metavar="NAME", help="of files in local time beside files in UTC, as Europe/Rome")
    add("--encoding", metavar="NAME", help="of text that is not UTF-8, UTF-16 or Western European")
