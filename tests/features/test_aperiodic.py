"""The aperiodic fit, against simulated truth and fooof."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import welch

from skbrainheart import read_recording
from skbrainheart.features import Aperiodic
from skbrainheart.preprocessing import BandPass, Notch

from helpers import noise, public_data, sine

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*no alpha peak:UserWarning")
PEAKS = [(10.2, 0.8, 1.0), (20.0, 0.4, 2.5)]


def simulated(n_rows, seconds, exponent=1.5, peaks=PEAKS, seed=1):
    """Noise at 250 Hz whose density is the model, with an offset of -10."""
    n_times = round(250 * seconds)
    freqs = np.fft.rfftfreq(n_times, 1 / 250).clip(0.3)
    logs = -10 - exponent * np.log10(freqs)
    for centre, height, width in peaks:
        logs += height * np.exp(-0.5 * ((freqs - centre) / width) ** 2)
    return np.fft.irfft(np.fft.rfft(noise(n_rows, n_times, seed=seed)) * np.sqrt(125 * 10**logs), n_times)


def measured(X, sfreq=250, **options):
    return Aperiodic(sfreq=sfreq, **options).fit_transform(X)


def by_fooof(X, sfreq):
    with warnings.catch_warnings(record=True):  # it announces its successor
        fooof = pytest.importorskip("fooof")
        from fooof.analysis import get_band_peak_fm
    found = []
    for series in X:
        model = fooof.FOOOF(peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=0.1, verbose=False)
        model.fit(*welch(series, sfreq, nperseg=2 * sfreq), (2, 35))
        found.append([*model.aperiodic_params_[::-1], *get_band_peak_fm(model, (7, 14))[:2]])
    return np.array(found)


@pytest.mark.parametrize("exponent", [0.5, 1.5, 2.5])
@pytest.mark.parametrize("seconds", [16, 120])
def test_it_recovers_the_truth(exponent, seconds):
    assert_allclose(measured(simulated(60, seconds, exponent)).mean(axis=0), [exponent, -10, 10.2, 0.8], atol=0.06)


@pytest.mark.parametrize("seconds", [2, 16, 60])
def test_a_power_law_has_no_peak_and_one_offset_at_any_length(seconds):
    with pytest.warns(UserWarning, match="no alpha peak"):
        found = measured(simulated(300, seconds, peaks=[]))
    assert np.isfinite(found[:, 2:]).mean() <= 0.02
    assert_allclose(found[:, :2].mean(axis=0), [1.5, -10], atol=0.06)


def test_a_beta_peak_is_no_alpha_peak():
    X = simulated(10, 60, peaks=[(18, 1.0, 1.5)])
    assert np.isnan(measured(X)[:, 2:]).all()
    assert_allclose(measured(X, alpha_range=(15, 25))[:, 2], 18, atol=0.3)


def test_it_agrees_with_fooof_on_simulations():
    X = simulated(10, 120)
    assert (np.abs(measured(X) - by_fooof(X, 250)).mean(axis=0) < [0.04, 0.04, 0.15, 0.06]).all()


def test_it_agrees_with_fooof_on_real_eeg():
    paths = [public_data("eegmat") / f"Subject{number:02}_1.edf" for number in range(10, 16)]
    paths = [path for path in paths if path.exists()]
    X = np.vstack([read_recording(path).eeg.iloc[0].data[::3, :30_000] for path in paths])
    ours, theirs = measured(X, 500), by_fooof(X, 500)
    assert np.isfinite(ours).mean(axis=0).min() > 0.8
    assert (np.nanmedian(np.abs(ours - theirs), axis=0) < [0.07, 0.15, 0.3, 0.1]).all()
    assert np.corrcoef(ours[:, 0], theirs[:, 0])[0, 1] > 0.85


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(-3, 8))
def test_a_gain_moves_only_the_offset(seed, decades):
    X = simulated(1, 16, seed=seed)
    assert_allclose(measured(X * 10.0**decades) - [0, 2 * decades, 0, 0], measured(X), atol=1e-3)


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_and_its_notch_do_not_count(mains):
    X = simulated(3, 60)
    humming = X + sine(mains + 0.03, 60, amplitude=5e-5)
    expected = measured(X, fit_range=(2, 70))
    for dirty in (humming, Notch(mains, sfreq=250).fit_transform(humming)):
        assert_allclose(measured(dirty, fit_range=(2, 70)), expected, atol=0.02)


def test_the_usual_band_pass_changes_little_and_a_lower_one_is_noticed():
    X = simulated(3, 60)
    assert_allclose(measured(BandPass(1, 40, sfreq=250).fit_transform(X)), measured(X), atol=0.02)
    with pytest.warns(UserWarning, match="low-pass"):
        assert np.isnan(measured(BandPass(1, 25, sfreq=250).fit_transform(X))).all()


@pytest.mark.parametrize("fault", [np.nan, np.inf, 0.0])
def test_dead_stretches_are_left_out(fault):
    X = simulated(2, 60)
    expected = measured(X[:1, :10_000])
    X[0, 10_000:] = X[1, 5000:] = fault
    with pytest.warns(UserWarning, match="flat or missing"):
        found = measured(X)
    assert_allclose(found[:1], expected)
    assert np.isnan(found[1]).all()


@pytest.mark.parametrize(("n_times", "sfreq", "reason"), [(200, 250, "needs 1 s"), (2000, 64, "Nyquist")])
def test_a_row_that_lacks_the_range_is_nan(n_times, sfreq, reason):
    with pytest.warns(UserWarning, match=reason):
        assert np.isnan(measured(noise(1, n_times), sfreq)).all()


@pytest.mark.parametrize(
    "options",
    [{"fit_range": (0, 30)}, {"fit_range": (30, 2)}, {"fit_range": (20, 40)}, {"alpha_range": [8]}, {"segment": 0.5}],
)
def test_wrong_parameters_raise(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        measured(noise(1, 1000), **options)


def test_the_exponent_alone_needs_no_alpha_range():
    found = measured(simulated(20, 120, peaks=[]), features=["exponent"], fit_range=(30, 45))
    assert found.mean() == pytest.approx(1.5, abs=0.15)
