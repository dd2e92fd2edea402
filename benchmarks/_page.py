"""Keep the docs' table of figures. A part that has run replaces its own rows and its line of method."""

import os
import platform
import re
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
SCRIPTS = [
    "main_job",
    "start_up",
    "parallel",
    "false_positives",
    "contrasts",
    "heart",
    "heart_quality",
    "eeg",
    "cross_modal",
    "coupling",
    "direction",
    "evoked",
    "wearable",
    "live",
    "cross_mapping",
    "scale",
]
_PACKAGES = [
    "numpy",
    "scipy",
    "scikit-learn",
    "numba",
    "mne",
    "neurokit2",
    "antropy",
    "mne-features",
    "pyEDM",
    "sktime",
]
_TEXT = """# Benchmarks

`python benchmarks/run.py` measures every figure, each beside its peer in the same run, and writes this page. Give
`heart` or `heart.beats` to run only that. It needs the extra `benchmarks` and the
[public recordings](contributing.md#tests).

| Part | Measure | Result | Beside, or target |
|---|---|---|---|
{rows}

## Methods

Measured on {machine}.

{methods}
"""


def _machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    found = [f"Python {platform.python_version()}"]
    for name in _PACKAGES:
        try:
            found.append(f"{name} {version(name)}")
        except PackageNotFoundError:
            continue
    processor = model[1] if model else platform.processor()
    return f"{os.cpu_count()} cores of {processor} under {platform.system()}, with {', '.join(found)}"


def record(part, method, figures):
    old = PAGE.read_text("utf-8").splitlines() if PAGE.exists() else []

    def replaced(start, new):
        lines = {}
        for line in old:
            if key := re.match(rf"{re.escape(start)} `(\w+\.\w+)`", line):
                lines.setdefault(key[1], []).append(line)
        lines[part] = new
        order = sorted(lines, key=lambda key: (SCRIPTS.index(key.split(".")[0]), key))
        return "\n".join(line for key in order for line in lines[key])

    rows = replaced("|", [f"| `{part}` | {' | '.join(cells)} |" for cells in figures])
    methods = replaced("-", [f"- `{part}`: {' '.join(method.split())}"])
    PAGE.write_text(_TEXT.format(rows=rows, machine=_machine(), methods=methods), "utf-8")
