"""scikit-learn's named scores, for labels of any kind and number."""

from typing import Any

import numpy as np
from sklearn import metrics

_OF_ONE_CLASS = {
    "f1": metrics.f1_score,
    "precision": metrics.precision_score,
    "recall": metrics.recall_score,
    "jaccard": metrics.jaccard_score,
}
_OF_RANKS = {"roc_auc": metrics.roc_auc_score, "average_precision": metrics.average_precision_score}


def positive_class(classes: np.ndarray) -> Any:
    """Of two: 1, as in scikit-learn, or else the later one in sorted order."""
    return 1 if 1 in classes.tolist() else classes.tolist()[-1]


def needs_positive_class(name: Any) -> bool:
    return isinstance(name, str) and name in (*_OF_ONE_CLASS, "average_precision")


def scorer_for(scoring: Any, classes: np.ndarray | None) -> Any:
    """With more than two classes, a score of one class becomes the mean over each class against the rest."""
    if classes is None or not (scoring == "roc_auc" or needs_positive_class(scoring)):
        return metrics.get_scorer(scoring)
    if scoring in _OF_ONE_CLASS:
        options = {"average": "macro"} if len(classes) > 2 else {"pos_label": positive_class(classes)}
        return metrics.make_scorer(_OF_ONE_CLASS[scoring], **options)
    if len(classes) > 2:
        return _EachAgainstTheRest(scoring)
    if scoring == "roc_auc":
        return metrics.get_scorer(scoring)
    methods = ("decision_function", "predict_proba")
    return metrics.make_scorer(_OF_RANKS[scoring], response_method=methods, pos_label=positive_class(classes))


class _EachAgainstTheRest:
    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, model: Any, X: Any, y: Any) -> float:
        values = model.predict_proba(X) if hasattr(model, "predict_proba") else model.decision_function(X)
        belongs = np.asarray(y)[:, None] == model.classes_
        if not belongs.any(axis=0).all():
            raise ValueError(f"{self.name} is undefined for rows that lack a class.")
        return float(_OF_RANKS[self.name](belongs, values))
