import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import recall_score
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skbrainheart import Signal, evaluate, make_table, viz
from skbrainheart.features import BandPower
from skbrainheart.model_selection import component_curve

from helpers import noise, sine

GROUPS = np.arange(120) // 20


def test_each_class_is_recognised_once_its_component_is_kept():
    y = np.array(["rest", "reach", "tool"] * 40)
    X = noise(120, 3) * [1, 0.3, 0.1] + np.c_[12 * (y == "rest"), 3 * (y == "tool"), np.zeros(120)]
    model = make_pipeline(PCA(1), LogisticRegression())
    curve = component_curve(model, X, y, [1, 2], GROUPS, GroupKFold(3))
    recalls = curve[["recall_reach", "recall_rest", "recall_tool"]]
    predicted = cross_val_predict(model, X, y, groups=GROUPS, cv=GroupKFold(3))
    assert_allclose(recalls.loc[1], recall_score(y, predicted, average=None))
    assert recalls.loc[1, "recall_tool"] < 0.8 < recalls.loc[2].min()
    assert_allclose(recalls.mean(axis=1), curve["score"])

    lines = {line.get_label(): line for line in viz.plot_component_curve(curve).lines}
    assert_allclose(lines["tool"].get_ydata(), curve["recall_tool"])
    assert lines["highest"].get_xdata()[0] == 2
    lines = {line.get_label(): line for line in viz.plot_component_curve({"a": curve, "b": curve / 2}).lines}
    assert_allclose(lines["b"].get_ydata(), curve["score"] / 2)
    plt.close("all")


def test_a_rating_has_no_recall_and_no_number_of_components_is_refused():
    X, model = noise(120, 3), make_pipeline(PCA(), Ridge())
    assert component_curve(model, X, X[:, 0], [3], GROUPS, 2).columns.tolist() == ["score", "low", "high", "chance"]
    with pytest.raises(ValueError, match="n_components is empty"):
        component_curve(model, X, X[:, 0], [], GROUPS)


def bands_of(model, X, y):
    found = evaluate(model, X, y, GROUPS, 3, n_permutations=0).importances
    assert found.index.is_unique
    return found.query("kind == 'band'")["importance"]


def test_a_band_matters_though_its_channels_cover_for_each_other():
    y = np.arange(120) % 2
    names = [f"{site}_HF_to_{band}" for band in ("alpha", "beta", "gamma") for site in ("Fz", "Cz", "Pz", "C3", "C4")]
    X = pd.DataFrame(noise(120, 15), columns=names)
    X.iloc[:, 5:10] += 4 * y[:, None]
    found = bands_of(LogisticRegression(), X.assign(HRV_DFA_alpha1=noise(120, seed=1)), y)
    assert found["beta"] == pytest.approx(0.5, abs=0.06)
    assert found[["alpha", "gamma"]].abs().max() < 0.02


def test_bands_of_your_own_count_under_their_names():
    y = np.arange(120) % 2
    eeg = [Signal(noise(200, seed=row) + label * sine(15, 2, 100), 100, ["Cz"]) for row, label in enumerate(y)]
    power = BandPower(["log"], bands={"mu": (8, 12), "low_beta": (13, 20), "beta": (20, 30)})
    found = bands_of(make_pipeline(power, StandardScaler(), LogisticRegression()), make_table(GROUPS, eeg=eeg), y)
    assert set(found.index) == {"mu", "low_beta", "beta"}
    assert found["low_beta"] > 0.4 > 0.05 > found["beta"]


def test_features_that_are_named_as_bands_are_not_listed_twice():
    X = pd.DataFrame(noise(120, 2), columns=["alpha", "beta"])
    assert bands_of(LogisticRegression(), X, np.arange(120) % 2).empty
