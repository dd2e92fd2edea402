"""A step's reach, findings and section reach the result from inside any composition."""

import dataclasses
import json

import numpy as np
import pytest
from sklearn.base import TransformerMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.ensemble import BaggingClassifier, StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold, RandomizedSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline, make_union

from skbrainheart import evaluate, make_windows
from skbrainheart.base import BaseStep, Finding, Section
from skbrainheart.features import Summary
from skbrainheart.model_selection import audit
from skbrainheart.preprocessing import GroupScaler

from helpers import feature_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WRAPPERS = {
    "bare": lambda model: model,
    "nested": lambda model: make_pipeline(make_pipeline(model)),
    "grid": lambda model: GridSearchCV(model, {}, cv=2),
    "random": lambda model: RandomizedSearchCV(model, {"verbose": [False]}, n_iter=1, cv=2),
    "swapped_in": lambda model: GridSearchCV(Pipeline([("own", LogisticRegression())]), {"own": [model]}, cv=2),
    "calibration": lambda model: CalibratedClassifierCV(model, cv=2),
    "vote": lambda model: VotingClassifier([("only", model)]),
    "stack": lambda model: StackingClassifier([("only", model)], cv=2),
    "one_vs_rest": OneVsRestClassifier,
    "bagging": lambda model: BaggingClassifier(model, 2),
}


class Doubtful(TransformerMixin, BaseStep):
    def __init__(self, severity="problem"):
        self.severity = severity

    def fit(self, X, y=None):
        self.n_rows_ = len(X)
        return self

    def transform(self, X):
        return X

    def audit_findings(self, study):
        yield Finding("doubt", self.severity, f"It doubts {len(study.y)} rows.")

    def report_section(self, held_out):
        return Section("own", "<b>Title</b>", "<script>text</script>", {"folds": len(held_out.models)})


class FarReaching(Summary):
    reach_seconds = 30.0


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_step_speaks_from_inside_any_wrapper(wrap):
    X, y = feature_study(effect=3)
    result = evaluate(wrap(make_pipeline(Doubtful(), LogisticRegression())), X, y, n_permutations=0)
    assert (result.outcome, result.findings[0].message) == ("untrustworthy", "It doubts 192 rows.")
    assert result.sections["own"].values == {"folds": 5}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
@pytest.mark.parametrize(("last", "severity"), [(KNeighborsClassifier(), "problem"), (LogisticRegression(), "warning")])
def test_a_wrapper_does_not_hide_unequal_scaling(wrap, last, severity):
    X, y = feature_study(windows=(12, 3))
    model = wrap(make_pipeline(GroupScaler(), last))
    found = {finding.code: finding.severity for finding in audit(model, X, y)}
    assert found["unequal_scaling"] == ("problem" if isinstance(model, BaggingClassifier) else severity)


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
@pytest.mark.parametrize("stage", [Summary(), FarReaching()], ids=["control", "far"])
def test_a_wrapper_does_not_hide_a_reach(study, wrap, stage):
    X = make_windows(study.iloc[:4], 4)
    model = wrap(make_pipeline(make_union(stage), LogisticRegression()))
    codes = [finding.code for finding in audit(model, X, np.arange(len(X)) % 2, cv=KFold(3))]
    assert ("reach" in codes) == isinstance(stage, FarReaching)


def test_the_gravest_finding_of_a_code_counts_and_a_made_up_severity_is_refused():
    X, y = feature_study()
    columns = make_column_transformer((Doubtful("note"), [0]), (Doubtful("warning"), [1]))
    found = audit(make_pipeline(columns, LogisticRegression()), X, y)
    assert [finding.severity for finding in found if finding.code == "doubt"] == ["warning"]
    with pytest.raises(ValueError, match="Give a Finding with a severity"):
        audit(make_pipeline(Doubtful("fatal"), LogisticRegression()), X, y)


def test_a_section_is_saved_as_text_and_the_result_is_frozen(tmp_path):
    result = evaluate(make_pipeline(Doubtful(), LogisticRegression()), *feature_study(), n_permutations=0)
    page = result.save(tmp_path).read_text("utf-8")
    assert "&lt;script&gt;text" in page
    assert "<script" not in page
    assert json.loads((tmp_path / "results.json").read_text("utf-8"))["sections"]["own"]["values"] == {"folds": 5}
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.score = 1.0
