"""Users' stages that learn, refuse a row or choose by what it holds get the same care as the package's."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import VotingClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from skbrainheart import Signal, UnusableDataWarning, evaluate, extract_features, load_model, make_table, save_model
from skbrainheart.base import (
    BaseChannelFeaturizer,
    BaseFeaturizer,
    BaseFilter,
    BaseSignalStage,
    BaseStep,
    BaseTableStage,
    Section,
    Unusable,
)
from skbrainheart.features import Summary
from skbrainheart.pipelines import fit_model, predict_recordings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WRAPPERS = {
    "bare": lambda model: model,
    "vote": lambda model: VotingClassifier([("only", model)], voting="soft"),
    "calibration": lambda model: CalibratedClassifierCV(model, cv=2),
}


class Spread(BaseChannelFeaturizer):
    names = ["spread"]

    def compute(self, series, sfreq):
        return {"spread": np.std(series) * getattr(self, "gain", 1)}


class WithFit(Spread):
    def fit(self, X, y=None):
        self.n_rows_ = len(X)
        return super().fit(X, y)


class WithFitCells(Spread):
    def fit_cells(self, cells):
        self.n_rows_ = len(cells)


class Counting(BaseStep, LogisticRegression):
    def report_section(self, held_out):
        own = held_out.narrowed_to(self)
        sizes = {"coefs": own.models[0].coef_.size, "columns": own.test_inputs[0].shape[1]}
        return Section("own", "", "", sizes)


class KeepsColumns(LogisticRegression):
    def fit(self, X, y):
        self.columns_ = X.columns
        return super().fit(X, y)


class KeepsSeries(LogisticRegression):
    def fit(self, X, y):
        self.unknown_ = pd.Series([pd.NA, 1])
        return super().fit(X, y)


def study(empty=lambda row: False):
    rng = np.random.default_rng(0)
    cells = [Signal(rng.normal(size=(2, 200)) * (np.nan if empty(row) else 1), 50, ["Fz", "Cz"]) for row in range(24)]
    return make_table([f"s{row // 2}" for row in range(24)], list(range(24)), eeg=cells, label=[0, 1] * 12)


def model_with(stage):
    return make_pipeline(stage, SimpleImputer(), LogisticRegression()).set_output(transform="pandas")


@pytest.mark.parametrize("stage", [WithFit(), WithFitCells()], ids=repr)
def test_a_stage_that_learns_is_audited_for_missing_values_and_has_importances(stage):
    X = study()
    X["eeg"] = [
        Signal(c.data * [[1], [np.nan if y else 1]], 50, c.ch_names) for c, y in zip(X.eeg, X.label, strict=True)
    ]
    result = evaluate(model_with(stage), X, "label", n_permutations=0)
    assert "missing_values" in [finding.code for finding in result.findings]
    assert (result.importances["kind"] == "feature").sum() == 2


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=list(WRAPPERS))
@pytest.mark.parametrize("stage", [Spread(), WithFit(), WithFitCells()], ids=repr)
def test_a_row_without_features_gets_no_prediction_in_any_model(stage, wrap):
    model = fit_model(wrap(model_with(stage)), study(), "label")
    found = predict_recordings(model, study(empty=lambda row: row == 3))
    assert_array_equal(found["predicted"].isna(), np.arange(24) == 3)
    assert_array_equal(found["missing_features"], np.arange(24) == 3)


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=list(WRAPPERS))
def test_a_step_finds_its_own_fitted_copies_and_their_rows(wrap):
    X = np.random.default_rng(0).normal(size=(40, 6))
    model = wrap(make_pipeline(SelectKBest(k=2), Counting()))
    result = evaluate(model, X, np.arange(40) % 2, np.arange(40) // 4, n_permutations=0)
    assert result.sections["own"].values == {"coefs": 2, "columns": 2}


def test_a_stage_that_chooses_by_the_samples_is_fitted_on_real_rows():
    class LiveChannels(BaseTableStage):
        def transform_cell(self, cell):
            is_live = cell.data.std(axis=1) > 0
            return Signal(cell.data[is_live], cell.sfreq, np.array(cell.ch_names)[is_live].tolist())

    pipeline = make_pipeline(LiveChannels(), Summary())
    assert_allclose(extract_features(pipeline, study()), pipeline.fit_transform(study()))


def test_a_row_may_be_given_by_name():
    class Ends(BaseFeaturizer):
        names = ["first", "last"]

        def compute_row(self, cell, *, measures, why):
            return {"first": cell.data[0, 0], "last": cell.data[0, -1]}

    assert Ends(["last", "first"], sfreq=1).fit_transform([[1, 2, 3]]).tolist() == [[3, 1]]


def test_an_attribute_that_is_no_parameter_is_part_of_the_cache_key():
    stage = Spread().fit(study())
    before = stage.transform(study())
    stage.gain = 2
    assert_allclose(stage.transform(study()), 2 * before)


def test_an_unusable_stretch_or_row_becomes_a_gap():
    class NotShort(BaseFilter):
        def process(self, series, sfreq):
            if len(series) < 2:
                raise Unusable("too short")
            return series

    class NotNegative(BaseSignalStage):
        def process_recording(self, data, layout):
            if data.min() < 0:
                raise Unusable("negative")
            return data

    assert_array_equal(NotShort(sfreq=1).fit_transform([[1, np.nan, 2, 3]]), [[np.nan, np.nan, 2, 3]])
    with pytest.warns(UnusableDataWarning, match="negative"):
        assert_array_equal(NotNegative(sfreq=1).fit_transform([[1, 2], [-1, 2]]), [[1, 2], [np.nan, np.nan]])


def test_mistakes_in_a_step_are_named(tmp_path):
    class Forgetful(Spread):
        def fit(self, X, y=None):
            return self

    with pytest.raises(TypeError, match=r"Forgetful.fit must call super"):
        Forgetful().fit_transform(study())
    with pytest.raises(ValueError, match="Give numbers"):
        Section("own", "", "", {"best": "Fz"})
    with pytest.raises(ValueError, match="Replace KeepsSeries"):
        save_model(make_pipeline(SimpleImputer(), KeepsSeries()).fit([[0], [1]], [0, 1]), tmp_path / "model")


def test_an_index_in_a_step_comes_back_as_one(tmp_path):
    model = KeepsColumns().fit(pd.DataFrame({"a": [0, 1], "b": [1, 1]}), [0, 1])
    loaded = load_model(save_model(model, tmp_path / "model"), trusted=[f"{__name__}.KeepsColumns"])
    assert loaded.columns_.get_loc("b") == 1
