import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from skbrainheart import Signal, load_model, make_windows, pipelines, save_model
from skbrainheart.cli import main
from skbrainheart.datasets import simulate_study
from skbrainheart.pipelines import fit_model, linear_pipeline, predict_recordings
from skbrainheart.preprocessing import PickChannels

from helpers import ROOT, write_study

STORED = ROOT / "tests" / "data" / "format1.model"
MODELS = {
    "linear": (linear_pipeline(scale_by="subject"), ["eeg", "ecg"]),
    "forest": (pipelines.cognitive_load_pipeline("hrv").set_params(model__n_estimators=5), ["ecg"]),
    "xgboost": (pipelines.cognitive_load_pipeline("bandpower", "xgboost"), ["eeg"]),
    "cross_modal": (pipelines.cross_modal_pipeline(brain="bandpower", classifier="svm"), ["ecg"]),
    "motor": (pipelines.motor_planning_pipeline(bands={"alpha": (8, 12)}, line_freq=None), ["ecg", "eeg"]),
    "wearable": (pipelines.wearable_state_pipeline(heart="ecg", channels=["Fz", "Cz"]), ["eeg", "ecg"]),
}


def edited(path, **changes):
    with zipfile.ZipFile(STORED) as old, zipfile.ZipFile(path, "w") as new:
        new.writestr("model.json", json.dumps(json.loads(old.read("model.json")) | changes))
        new.writestr("model.skops", old.read("model.skops"))
    return path


@pytest.fixture(scope="module")
def fitted(study):
    return fit_model(make_pipeline(PickChannels(["Fz", "Cz"]), linear_pipeline()), study, "label")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", MODELS)
def test_each_pipeline_predicts_the_same_after_saving(tmp_path, name):
    model, columns = MODELS[name]
    table = simulate_study(3, duration=60, sfreq=128, random_state=0)
    X = make_windows(table, 25, 10)
    model = fit_model(model, X, "label")
    loaded = load_model(save_model(model, tmp_path / "m", length=25, step=10))
    assert sorted(loaded.model_info_["channels"]) == sorted(columns)
    assert_array_equal(loaded.predict(X), model.predict(X))
    assert_array_equal(predict_recordings(loaded, table[columns])["predicted"], model.predict(X))


def test_fit_model_equals_a_plain_fit(study):
    plain = linear_pipeline().fit(study, study["label"])
    assert_allclose(fit_model(linear_pipeline(), study, "label").predict_proba(study), plain.predict_proba(study))


def test_the_libraries_versions_are_recorded(tmp_path, fitted):
    versions = load_model(save_model(fitted, tmp_path / "m")).model_info_["versions"]
    assert set(versions) >= {"skbrainheart", "python", "skops", "numpy", "scipy", "pandas", "mne", "numba"}
    assert (versions["scikit-learn"], versions["numpy"]) == (sklearn.__version__, np.__version__)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_search_predicts_as_its_best_model_does_and_its_scaling_is_checked(tmp_path, study):
    search = GridSearchCV(linear_pipeline(["hrv"], scale_by="subject"), {"model__C": [0.1, 1]}, cv=2)
    loaded = load_model(save_model(search.fit(study.iloc[:16], study["label"].iloc[:16]), tmp_path / "m"))
    found = predict_recordings(loaded, study.iloc[16:])
    pd.testing.assert_frame_equal(found, predict_recordings(search.best_estimator_, study.iloc[16:]))
    with pytest.raises(ValueError, match="scaled away"):
        predict_recordings(loaded, study.iloc[-1:])
    with pytest.raises(ValueError, match="was not fitted on 'new'"):
        pipelines.LivePredictor(loaded, 10, 10, {"ecg": 128}, subject="new")


def test_other_versions_and_formats_are_explained(tmp_path):
    with pytest.warns(UserWarning, match=r"saved with scikit-learn 0.1 \(here"):
        load_model(edited(tmp_path / "m", versions={"scikit-learn": "0.1"}))
    with pytest.raises(ValueError, match="format 3, and this version reads up to 2"):
        load_model(edited(tmp_path / "m", format=3))
    (tmp_path / "m").write_bytes(STORED.read_bytes()[:500])
    with pytest.raises(ValueError, match="damaged"):
        load_model(tmp_path / "m")
    with pytest.raises(ValueError, match="not fitted"):
        save_model(linear_pipeline(), tmp_path / "m")


@pytest.mark.filterwarnings("ignore:.*was saved with")
def test_a_step_that_another_version_cannot_use_is_explained(tmp_path):
    model = load_model(edited(tmp_path / "m", versions={"scikit-learn": "0.1"}))
    del model[-1].coef_
    with pytest.raises(ValueError, match=r"cannot predict.* saved with scikit-learn 0.1 .* fit it again"):
        predict_recordings(model, simulate_study(1, duration=20, sfreq=128, random_state=1))


def test_only_the_channels_that_it_uses_are_needed_and_a_dead_row_gets_no_class(study, fitted):
    row = study.iloc[:1]
    eeg, ecg = row.eeg.iloc[0], row.ecg.iloc[0]
    assert len(predict_recordings(fitted, PickChannels(["Cz", "Fz"]).fit_transform(row))) == 1
    with pytest.raises(ValueError, match=r"needs eeg with Cz, which recording .* lacks; it has Fz"):
        predict_recordings(fitted, PickChannels(["Fz"]).fit_transform(row))
    dead = row.assign(eeg=[Signal(0 * eeg.data, 128, eeg.ch_names)], ecg=[Signal(0 * ecg.data, ecg.sfreq)])
    with pytest.warns(UserWarning) as caught:
        found = predict_recordings(fitted, dead).iloc[0]
    assert "no prediction for 1 row" in str(caught[-1].message)
    assert found.drop("missing_features").isna().all()


def test_fit_and_predict_on_the_command_line(tmp_path, study, capfd):
    old, new = write_study(tmp_path / "old", study.iloc[:16]), write_study(tmp_path / "new", study.iloc[16:])
    pattern, model = ["--pattern", "s{subject}_{label}.edf"], str(tmp_path / "a.model")
    assert (
        main(["fit", str(old), *pattern, "--target", "label", "--window", "16", "--scale-by", "subject", "-o", model])
        == 0
    )
    capfd.readouterr()
    assert main(["predict", model, str(new), *pattern]) == 0
    found = pd.read_csv(io.StringIO(capfd.readouterr().out))
    assert (len(found), np.mean(found["predicted"] == found["label"])) == (8, 1)
    assert main(["predict", model, str(min(new.iterdir()))]) == 2
    assert "scaled away" in capfd.readouterr().err
