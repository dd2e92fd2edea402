"""Let sktime's estimators be steps of scikit-learn's pipelines, which up to sktime 1.3 they cannot."""

from functools import cache
from typing import Any

from sklearn.utils import ClassifierTags, InputTags, RegressorTags, Tags, TargetTags


@cache
def make_sktime_fit_in() -> None:
    """Give their base class the two things that scikit-learn asks of a step. Nothing that it has is replaced."""
    from skbase.base import BaseObject

    def tags_of(self: Any) -> Tags:
        inherited = getattr(super(BaseObject, self), "__sklearn_tags__", None)
        return inherited() if inherited else _tags(self.get_class_tag("object_type", ""))

    if not hasattr(BaseObject, "__sklearn_tags__"):
        BaseObject.__sklearn_tags__ = tags_of
    # A pipeline sets this on a step before its fit and deletes it afterwards. But sktime's fit first deletes each
    # attribute that the class lacks (sktime issue 11173).
    if not hasattr(BaseObject, "_parent_callback_ctx"):
        BaseObject._parent_callback_ctx = None


def _tags(object_type: str | list[str]) -> Tags:
    kind = next((own for own in ("classifier", "regressor") if own in object_type), None)
    return Tags(
        estimator_type=kind,
        target_tags=TargetTags(required=kind is not None),
        classifier_tags=ClassifierTags() if kind == "classifier" else None,
        regressor_tags=RegressorTags() if kind == "regressor" else None,
        input_tags=InputTags(three_d_array=True),
    )
