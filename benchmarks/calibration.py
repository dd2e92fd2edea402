"""How often `evaluate` says "predicts" with and without an effect, and how often its interval holds. Needs no data.

It writes ``docs/calibration.md``. Given names from `_designs.py`, it only prints those.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from _designs import DESIGNS
from joblib import Parallel, delayed
from sklearn.base import is_regressor

from skbrainheart import evaluate

PAGE = Path(__file__).resolve().parents[1] / "docs" / "calibration.md"
WITHOUT_EFFECT, WITH_EFFECT = 1000, 400
SEED = 1  # the rules were developed on studies from seed 0
_TEXT = """# How often the verdict is right

`python benchmarks/calibration.py` simulates each design and writes this page. The aims are at most 6.5% false
"predicts" and a coverage of 92 to 98%. A figure in bold misses its aim.

| Design | False "predicts" | Power | Coverage |
|---|--:|--:|--:|
{rows}

- **False "predicts"** is the share of {without:,} studies without an effect that get that outcome. An exact test gives
  5%, give or take 1.4.
- **Power** is the same share of {with_effect} studies with a moderate effect. The effect differs by row.
- **Coverage** is the share of those studies whose 95% interval holds their mean score, give or take 2.

Each study has six features, which differ between people and between recordings. It gets the fewest permutations
that can reach p = 0.05: 19, or 39 for a number. More raise the power a little.
The model is ridge or logistic regression unless the row names another. `benchmarks/_designs.py` has the details.
The drift in these studies is steady and the confounds are known:
[other cases](designs.md#what-no-test-can-rule-out) are not covered.
"""


def one_study(design, effect, run, seed):
    X, y, model, options = design(np.random.default_rng([seed, effect, run]), effect)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = evaluate(model, X, y, n_permutations=39 if is_regressor(model) else 19, random_state=run, **options)
    return result.outcome == "predicts", result.score, *(result.interval if effect else (np.nan, np.nan))


def studies(design, effect, count, seed=SEED):
    return np.transpose(Parallel(-1)(delayed(one_study)(design, effect, run, seed) for run in range(count)))


def row_of(design):
    false = studies(design, 0, WITHOUT_EFFECT)[0].mean()
    found, score, low, high = studies(design, 1, WITH_EFFECT)
    coverage = np.mean((low <= score.mean()) & (score.mean() <= high))
    cells = [_marked(false, false <= 0.065), f"{found.mean():.0%}", _marked(coverage, 0.92 <= coverage <= 0.98)]
    row = f"| {design.__doc__} | {' | '.join(cells)} |"
    print(row, flush=True)
    return row


def _marked(share, meets_aim):
    return f"{share:.1%}" if meets_aim else f"**{share:.1%}**"


if __name__ == "__main__":
    rows = "\n".join(row_of(design) for design in DESIGNS if design.__name__ in sys.argv or len(sys.argv) == 1)
    if len(sys.argv) == 1:
        PAGE.write_text(_TEXT.format(rows=rows, without=WITHOUT_EFFECT, with_effect=WITH_EFFECT), "utf-8")
