"""The command line's arguments. Nothing heavy is imported here, so that --help is quick."""

import argparse
from typing import NoReturn

from .._version import __version__

PIPELINES = ("cognitive_load", "cross_modal", "motor_planning", "wearable_state")
HINTS = ("eeg", "ecg", "ppg", "resp")
FEATURE_SETS = (
    "hrv, hrv_frequency, hrv_nonlinear, hrv_all, morphology, cardiorespiratory, quality, "
    "bandpower, bandpower_log, bandpower_relative, bandpower_ratios, complexity, catch22, sdg, psv_sdg, catch22_ecg"
)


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

    features = command("features", "write a table of features")
    _add_study(features)
    features.add_argument("-o", "--output", metavar="FILE", help=".csv or .parquet; default: CSV on standard output")

    evaluate = command("evaluate", "test whether features predict a label in held-out subjects")
    _add_study(evaluate)
    add = evaluate.add_argument
    add("--target", required=True, metavar="COLUMN", help="the pattern's field or manifest's column to predict")
    add("--pipeline", choices=PIPELINES, help="a paper's pipeline in place of the linear model")
    add(
        "--classifier",
        choices=["random_forest", "svm", "xgboost", "cnn"],
        help="of that pipeline; default: random_forest",
    )
    add("--task", choices=["classification", "regression"], help="default: regression for fractions or over 5 numbers")
    add("--scale-by", choices=["subject"], help="standardise each subject by that subject's own rows")
    add("--permutations", type=int, default=1000, metavar="N", help="default: %(default)s")
    add("--robustness", action="store_true", help="add a section on how far artifacts move the predictions")
    add("--seed", type=int, default=0, metavar="N", help="default: %(default)s")
    add("-o", "--output", default="skbrainheart-report", metavar="DIR", help="default: %(default)s")
    return parser


def _add_study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "source",
        metavar="SOURCE",
        help="a folder, a BIDS study, one recording, or a manifest with the columns path and subject",
    )
    add("--pattern", metavar="P", help='how files in the folder are named, as "Subject{subject}_{label}.edf"')
    add("--features", metavar="SETS", help=f"comma-separated, of {FEATURE_SETS}; default: hrv,bandpower")
    add("--correct", choices=["lipponen", "point_process", "sd"], help="correct wrong and ectopic beats; default: no")
    add("--clean", type=float, metavar="HZ", help="repair EEG channels and remove artifacts; give the line frequency")
    add("--convention", choices=["original", "m3cia"], default="original", help="of the cardiac formulas")
    add("--window", type=float, metavar="S", help="seconds per row; default: whole recordings")
    add("--step", type=float, metavar="S", help="seconds between windows; default: the window")
    add("--jobs", type=_jobs, default=1, metavar="N", help="processes, or -1 for all cores; default: 1")
    add("--encoding", metavar="NAME", help="the manifest's encoding, if not UTF-8, UTF-16 or Western European")
    add("--quiet", action="store_true", help="show no progress")
    _add_hints(parser)


def _add_hints(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channels, where their names do not tell (comma-separated)")
    for kind in HINTS:
        group.add_argument(f"--{kind}", metavar="NAMES")
