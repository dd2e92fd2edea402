"""New recordings at another rate, or in another unit, than the model was fitted on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from skbrainheart import Signal, make_table, read_dataset
from skbrainheart.features import BandPower, Complexity
from skbrainheart.pipelines import fit_model, load_model, predict_recordings, save_model

from helpers import sine, write_edf


def tones(freqs, rate=128, amplitudes=1e-5, unit="V"):
    pairs = np.broadcast(freqs, amplitudes)
    signals = [Signal(sine(freq, 20, rate, amplitude), rate, ["Cz"], unit=unit) for freq, amplitude in pairs]
    return make_table(eeg=signals, subject=range(len(signals)))


def reloaded(featurizer, X, y, folder):
    save_model(
        fit_model(make_pipeline(featurizer, LinearRegression()).set_output(transform="pandas"), X, y),
        folder / "m.model",
    )
    return load_model(folder / "m.model")


def test_a_higher_rate_is_converted_and_a_lower_one_refused(tmp_path):
    freqs = np.linspace(4, 12, 5)  # Hjorth's mobility of a tone is about 2π times its frequency over the rate
    model = reloaded(Complexity(["hjorth_mobility"]), tones(freqs), freqs, tmp_path)
    assert model.model_info_["signals"] == {"eeg": {"sfreqs": [128], "units": ["V"]}}
    assert_allclose(predict_recordings(model, tones([8], 512)).iloc[:, 0], 8, atol=0.05)
    with pytest.raises(ValueError, match=r"64 Hz, but the model was fitted at 128 Hz.*--resample 64"):
        predict_recordings(model, tones([8], 64))
    with pytest.warns(UserWarning, match="128 Hz"):
        model.predict(tones([8], 512))


@pytest.mark.filterwarnings("ignore")
def test_another_unit_is_converted_and_a_missing_one_refused(tmp_path):
    amplitudes = np.array([1, 2, 4, 8]) * 1e-5
    model = reloaded(
        BandPower("log", bands={"alpha": (8, 13)}), tones(10, 128, amplitudes), np.log2(amplitudes), tmp_path
    )
    for new in (tones([10], 128, 30, "uV"), tones([10], 64, 3e-5)):  # band power does not depend on the rate
        assert_allclose(predict_recordings(model, new).iloc[:, 0], np.log2(3e-5), atol=0.02)
    write_edf(tmp_path / "new" / "1.edf", {"EEG Cz": (sine(10, 20, 128, 30), 128, "")})
    with pytest.raises(ValueError, match=r"no known unit.*--unit"):
        predict_recordings(model, read_dataset(tmp_path / "new", "{subject}.edf"))
