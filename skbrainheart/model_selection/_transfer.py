"""What a cross-modal result must be read beside."""

from collections.abc import Iterator

import numpy as np

from .._runtime._problems import collecting
from ..base._finding import Finding
from ..crossmodal import CrossModalClassifier
from ..crossmodal._mapping import mean_r2
from ._evaluation._permutation import Run
from ._evaluation._verdict import metric_in_words
from ._study._scoring import Pooled


def transfer_figures(run: Run) -> dict[str, float] | None:
    """The map's R² on the held-out rows, and the score of the same classifier on the source itself."""
    fit, y = run.fit, run.study.y
    if not all(isinstance(model, CrossModalClassifier) for model in fit.pooled.models):
        return None
    pairs = list(zip(fit.pooled.models, fit.folds, strict=True))
    with collecting():
        r2 = [mean_r2(*model._true_and_mapped(fold.test_input)) for model, fold in pairs]
        models, inputs = zip(*(m._direct(f.train_input, y[f.train], f.test_input) for m, f in pairs), strict=True)
    direct = run.metric.where_defined(Pooled(models, inputs, run.study.classes), np.arange(len(fit.rows)), y[fit.rows])
    return {"mapping_r2": float(np.nanmean(r2)), "direct_score": direct}


def transfer_findings(run: Run, figures: dict[str, float] | None) -> Iterator[Finding]:
    if figures is not None:
        source, target = run.fit.pooled.models[0]._sides
        weak = figures["mapping_r2"] < 0.1
        yield Finding(
            "transfer",
            "warning" if weak else "note",
            f"The map from {source} to {target} has an R² of {figures['mapping_r2']:.2f} on held-out rows. The same "
            f"classifier on the {source}'s features directly has a {metric_in_words(run.metric.name)} of "
            f"{figures['direct_score']:.2f}, against {run.fit.score:.2f} through the map."
            + (f" So the score does not show that the {target}'s features were recovered." if weak else ""),
        )
