"""CSP and pyRiemann in pipelines, and the message for a step that is given a table."""

import mne
import numpy as np
import pytest
from mne.decoding import CSP
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from skbrainheart import Signal, evaluate, make_table
from skbrainheart.features import BandPower, ToPanel
from skbrainheart.preprocessing import BandPass

from helpers import missing, noise


@pytest.fixture(autouse=True, scope="module")
def _quiet():
    with mne.use_log_level("error"):
        yield


def study(effect):
    """One of four mixed sources is stronger in one class."""
    y = np.concatenate([np.random.default_rng(n).permutation([0, 1] * 6) for n in range(6)])
    sources = noise(72, 4, 200)
    sources[y == 1, 0] *= 1 + effect
    signals = [Signal(1e-5 * noise(4, 4, seed=1) @ own, 100) for own in sources]
    return make_table(np.repeat(list("abcdef"), 12), eeg=signals), y


def steps_of(library):
    if library == "mne":
        return [CSP(2), LinearDiscriminantAnalysis()]
    if library == "sklearn":
        return [StandardScaler(), LogisticRegression()]
    if library == "sktime":
        from sktime.classification.dummy import DummyClassifier as PanelDummy

        return [PanelDummy()]
    try:
        from pyriemann.estimation import Covariances
        from pyriemann.tangentspace import TangentSpace
    except ImportError:
        missing("pyriemann is not installed")
    return [Covariances("oas"), TangentSpace(), LogisticRegression()]


@pytest.mark.parametrize("output", ["default", "pandas"])
@pytest.mark.parametrize("library", ["mne", "pyriemann"])
def test_a_spatial_model_finds_an_effect_and_scores_as_it_does_on_arrays(library, output):
    X, y = study(effect=0.5)
    # Their steps have no set_output, so scikit-learn refuses it for the whole pipeline.
    ours = make_pipeline(BandPass(8, 30), ToPanel()).set_output(transform=output)
    model = make_pipeline(*ours, *steps_of(library))
    options = {"groups": X.index.get_level_values("subject"), "cv": GroupKFold(3)}
    array, theirs = make_pipeline(BandPass(8, 30), ToPanel()).fit_transform(X), make_pipeline(*steps_of(library))
    expected = theirs.fit(array, y).predict_proba(array), cross_val_score(theirs, array, y, **options)
    with config_context(transform_output=output):
        assert_allclose(model.fit(X, y).predict_proba(X), expected[0], atol=1e-9)
        assert_allclose(cross_val_score(model, X, y, **options), expected[1])
        assert evaluate(model, X, y, cv=GroupKFold(2), n_permutations=0).score > 0.85


@pytest.mark.parametrize("library", ["mne", "pyriemann"])
def test_a_spatial_model_finds_nothing_without_an_effect(library):
    model = make_pipeline(ToPanel(), *steps_of(library))
    assert evaluate(model, *study(effect=0), cv=GroupKFold(2), n_permutations=0).score < 0.65


@pytest.mark.parametrize("library", ["mne", "pyriemann", "sktime", "sklearn"])
def test_a_step_that_is_given_a_table_names_to_panel(library):
    X, y = study(effect=0)
    X.insert(0, "note", "text")
    bare, filtered = make_pipeline(*steps_of(library)), make_pipeline(BandPass(8, 30), *steps_of(library))
    nested = make_pipeline(make_pipeline(BandPass(8, 30)), GridSearchCV(bare, {}))
    for model in (filtered, nested):
        with pytest.raises(TypeError, match="ToPanel"):
            model.fit(X, y)
    for model in (bare, filtered, nested):
        with pytest.raises((TypeError, ValueError), match="ToPanel"):
            evaluate(model, X, y, n_permutations=0)


@pytest.mark.parametrize("library", ["mne", "sklearn"])
def test_a_cell_names_to_panel_where_no_stage_comes_first(library):
    with pytest.raises(TypeError, match="ToPanel"):
        make_pipeline(*steps_of(library)).fit(*study(effect=0))


def test_steps_that_can_take_a_table_are_left_alone():
    X, y = study(effect=0)
    for steps in ([DummyClassifier()], [FunctionTransformer(), BandPower(), LogisticRegression()]):
        assert len(make_pipeline(BandPass(8, 30), *steps).fit(X, y).predict(X)) == len(y)


def test_epochs_whose_channels_come_in_another_order_are_warned_of_before_csp():
    epochs = mne.EpochsArray(1e-5 * noise(8, 3, 400), mne.create_info(["C3", "C4", "Cz"], 100, "eeg"))
    model = make_pipeline(BandPass(8, 30), *steps_of("mne")).fit(epochs, np.arange(8) % 2)
    with pytest.warns(UserWarning, match="another order than in fit, and CSP"):
        model.predict(epochs.copy().reorder_channels(["C4", "C3", "Cz"]))
