"""Files of earlier releases open whole. Each archive holds every estimator, as that release's code saved it."""

import io
import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.utils.fixes import parse_version

from skbrainheart import clear_cache, load_model, make_windows, save_model
from skbrainheart.base import BaseStage, BaseStep
from skbrainheart.datasets import simulate_study
from skbrainheart.features import BandPower
from skbrainheart.models._storage._names import PRIVATE_PARTS, own_object
from skbrainheart.pipelines import predict_recordings
from skbrainheart.utils import all_estimators

from helpers import ROOT, feature_study
from stage_cases import LENGTH, every_modality, numbers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STORED = ROOT / "tests" / "data"
needs_that_sklearn = pytest.mark.skipif(
    parse_version(sklearn.__version__) < parse_version("1.9"), reason="scikit-learn 1.9 saved it"
)


def members(number):
    with zipfile.ZipFile(STORED / f"stages_format{number}.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


ARCHIVES = {number: members(number) for number in (1, 2)}


@pytest.fixture(scope="module")
def windows():
    return make_windows(every_modality(), LENGTH, LENGTH / 2)


def output(estimator, X):
    clear_cache()
    if hasattr(estimator, "transform"):
        return numbers(estimator, estimator.transform(X))
    return np.asarray(estimator.predict(X), float)


@needs_that_sklearn
@pytest.mark.parametrize(("number", "name"), [(number, name) for number in ARCHIVES for name in ARCHIVES[number]])
def test_a_stored_estimator_gives_what_a_new_fit_gives(tmp_path, windows, number, name):
    (tmp_path / name).write_bytes(ARCHIVES[number][name])
    stored = pickle.loads(ARCHIVES[number][name]) if name.endswith(".pickle") else load_model(tmp_path / name)
    takes_table = isinstance(stored, BaseStage) or name.startswith("CrossModal")
    X, y = (windows, [0, 1, 1] * 3) if takes_table else feature_study(3, (12, 12))
    rows = X.iloc[1:2] if takes_table else X
    assert type(stored).__name__ == name.partition(".")[0]
    assert_allclose(output(stored, rows), output(clone(stored).fit(X, y), rows), rtol=1e-5, atol=1e-12)


@needs_that_sklearn
def test_a_pipeline_of_format_1_predicts_as_it_did_and_can_be_saved_again(tmp_path):
    model, expected = load_model(STORED / "format1.model"), pd.read_csv(STORED / "format1.csv")
    again = load_model(save_model(model, tmp_path / "m"))
    assert [(own.model_info_["format"], own.model_info_["length"]) for own in (model, again)] == [(1, 10), (2, 10)]
    for own in (model, again):
        found = predict_recordings(own, simulate_study(1, duration=20, sfreq=128, random_state=1))
        assert_allclose(found["probability_task"], expected["probability_task"], atol=1e-6)


@needs_that_sklearn
def test_a_new_file_names_no_private_module_of_ours(tmp_path):
    for content in ARCHIVES[2].values():
        (tmp_path / "m").write_bytes(content)
        with zipfile.ZipFile(save_model(load_model(tmp_path / "m"), tmp_path / "m")) as archive:
            inner = archive.read("model.skops")
        schema = zipfile.ZipFile(io.BytesIO(inner)).read("schema.json").decode()
        modules = {part.partition('"')[0] for part in schema.split('"__module__": "')[1:]}
        assert [name for name in modules if name.startswith("skbrainheart") and "._" in name] == []


def test_each_private_part_is_where_the_list_says():
    assert [own_object(name).__name__ for name in PRIVATE_PARTS] == [name.split(".")[-1] for name in PRIVATE_PARTS]


def test_a_parameter_that_a_file_lacks_gets_the_value_that_keeps_its_behaviour(tmp_path, monkeypatch, study):
    """As if "log" had become the default, where there had been no choice but "absolute"."""
    stage = BandPower("absolute").fit(study)
    then, first = stage.transform(study), next(iter(BandPower.__init__.__code__.co_varnames[1:]))
    del vars(stage)[first]
    path = save_model(stage, tmp_path / "m")
    monkeypatch.setattr(BandPower.__init__, "__defaults__", ("log", *BandPower.__init__.__defaults__[1:]))
    monkeypatch.setattr(BandPower, "_before_added", {first: "absolute"})
    assert getattr(BandPower(), first) == "log"
    assert_allclose(load_model(path).transform(study), then)


def test_every_estimator_can_gain_a_parameter():
    assert [name for name, cls in all_estimators() if not issubclass(cls, BaseStep)] == []


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ({"skbrainheart.features.BandPower": ["on", "taper"]}, "BandPower taper, which this version lacks. Upgrade"),
        ({"skbrainheart.features.Wavelets": []}, "holds skbrainheart.features.Wavelets, which this version lacks"),
    ],
)
def test_a_stage_or_parameter_of_a_later_release_is_not_ignored(tmp_path, stages, message):
    old = zipfile.ZipFile(io.BytesIO(ARCHIVES[2]["BandPower.model"]))
    with zipfile.ZipFile(tmp_path / "m", "w") as new:
        new.writestr("model.json", json.dumps(json.loads(old.read("model.json")) | {"stages": stages}))
        new.writestr("model.skops", old.read("model.skops"))
    with pytest.raises(ValueError, match=message):
        load_model(tmp_path / "m")
