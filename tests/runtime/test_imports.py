"""A job loads only the libraries that it needs."""

import subprocess
import sys

import pytest

from helpers import write_study

NEVER = {"mne", "matplotlib", "neurokit2", "scipy.signal", "sklearn.ensemble", "xgboost", "sktime", "pycatch22"}
EVALUATION = """
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union
from skbrainheart import evaluate, make_windows, read_dataset
from skbrainheart.cardiac import ECGBeats, HRVFeatures
from skbrainheart.features import BandPower
from skbrainheart.preprocessing import BandPass, GroupScaler

X = make_windows(read_dataset(sys.argv[1], "{subject}_{label}.edf"), 16)
features = make_union(HRVFeatures(["MeanNN"]), BandPower("log"))
model = make_pipeline(BandPass(), ECGBeats(), features, GroupScaler(), LogisticRegression())
print(evaluate(model.set_output(transform="pandas"), X, "label", n_permutations=19).score)
"""


@pytest.fixture(scope="module")
def folder(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_study(folder, study.iloc[:10])
    return folder


def printed_and_loaded(code, argument):
    code = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, argument], capture_output=True, text=True, check=True)
    printed, _, loaded = done.stdout.strip().rpartition("\n")
    return printed, set(loaded.split())


def test_inspect_finds_the_heartbeat_of_an_edf_file_without_scikit_learn_or_mne(folder):
    code = "from skbrainheart.cli import main\nsys.argv.insert(1, 'inspect')\nmain()"
    printed, loaded = printed_and_loaded(code, min(folder.glob("*.edf")))
    assert "per minute" in printed
    assert "pandas" in loaded and not loaded & (NEVER | {"sklearn", "joblib", "scipy.stats"})


def test_a_linear_evaluation_of_edf_files_loads_no_library_of_another_job(folder):
    printed, loaded = printed_and_loaded(EVALUATION, folder)
    assert float(printed) > 0.5
    assert not loaded & (NEVER | {"skbrainheart.coupling", "skbrainheart.report._page"})
