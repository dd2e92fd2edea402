"""The one command that needs no scikit-learn, apart from the others so that it does not load it."""

from argparse import Namespace

from ..io import inspect_recording
from ._console import show
from ._options import hints_of


def inspect(args: Namespace) -> None:
    show(inspect_recording(args.file, **hints_of(args)))
