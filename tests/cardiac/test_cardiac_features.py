"""Morphology, breathing, quality, their pipeline and their plots."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import RidgeClassifier

from skbrainheart import Beats, Signal, UnusableDataWarning, evaluate, make_table, viz
from skbrainheart.cardiac import BeatCorrector, CardiacQuality, CardiorespiratoryFeatures, ECGBeats, ECGMorphology
from skbrainheart.datasets import simulate_beats, simulate_ecg, simulate_ppg
from skbrainheart.pipelines import ecg_biomarker_pipeline, feature_pipeline

from helpers import frame, noise, sine

BEATS = simulate_beats(60, heart_rate=60, lf_ms=0, hf_ms=40, jitter_ms=1, random_state=0)
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


def row(featurizer, **cells):
    return frame(featurizer, make_table(**{name: [cell] for name, cell in {"beats": BEATS, **cells}.items()})).iloc[0]


def drawn(sfreq=500, pr=160, qrs=90, qt=400, st=0.0, p=0.15, p_jitter=0):
    """An ECG of half sines and triangles, whose boundaries are exact."""
    t, ecg = np.arange(60 * sfreq) / sfreq, np.zeros(60 * sfreq)
    for time, jitter in zip(BEATS.times, p_jitter * stats.zscore(noise(len(BEATS.times))), strict=True):
        ms = 1000 * (t - time) + qrs / 2
        ecg += p * np.sin(np.pi * np.clip((ms + pr + jitter) / 100, 0, 1))
        ecg += np.interp(
            ms, [0, 0.15 * qrs, qrs / 2, 0.85 * qrs, qrs, qt - 180, qt - 90], [0, -0.1, 1, -0.2, st, st, 0]
        )
        ecg += 0.3 * np.sin(np.pi * np.clip((ms - qt + 180) / 180, 0, 1))
    return Signal(1e-3 * (ecg + 0.01 * noise(len(t)) + 0.2 * np.sin(0.3 * t)), sfreq)


@pytest.mark.parametrize("sfreq", [125, 500, 1000])
@pytest.mark.parametrize(("pr", "qrs", "qt"), [(160, 90, 400), (240, 140, 460)])
def test_intervals_and_amplitudes_of_a_drawn_ecg(sfreq, pr, qrs, qt):
    found = row(ECGMorphology(), ecg=drawn(sfreq, pr, qrs, qt))
    names = ["PR_Interval_Mean", "QRS_Duration", "QT_Interval", "JT_Interval"]
    assert_allclose(found[names], [pr, qrs, qt, qt - qrs], atol=20)
    assert_allclose(found[["P_Wave_Amplitude", "T_Wave_Amplitude", "ST_Segment_Level"]], [0.15, 0.3, 0], atol=0.02)


def test_st_level_pr_spread_and_the_lists_pr():
    assert row(ECGMorphology(), ecg=drawn(st=-0.1, qt=440)).ST_Segment_Level == pytest.approx(-0.1, abs=0.02)
    assert row(ECGMorphology(), ecg=drawn(p_jitter=8)).PR_Interval_Std == pytest.approx(8, abs=1)
    assert row(ECGMorphology(convention="m3cia"), ecg=drawn()).PR_Interval_Mean == pytest.approx(60, abs=15)


def test_moments_equal_scipys_and_polarity_changes_only_signs():
    ecg = drawn()
    upright, inverted = (row(ECGMorphology(), ecg=Signal(sign * ecg.data, 500)) for sign in (1, -1))
    x = ecg.data[0]
    assert_allclose(upright.iloc[-4:], [stats.skew(x), stats.kurtosis(x), 1e3 * x.min(), 1e3 * x.max()])
    assert_allclose(inverted.iloc[:8], upright.iloc[:8] * ([1] * 5 + [-1] * 3))


@pytest.mark.parametrize(
    ("ecg", "reason", "lost"),
    [
        (drawn(p=0), "no clear P wave", "PR_|P_Wave"),
        (Signal(1e3 * drawn().data, 500), "too large to be in volts", "Amplitude|ST_|Min|Max"),
        (Signal(np.minimum(simulate_ecg(BEATS, random_state=0).data, 6e-4), 250), "clipping", "Signal_"),
        (Signal(np.zeros(30_000), 500), "flat", "."),
    ],
    ids=["no P", "millivolts", "clipped peaks", "flat"],
)
def test_what_cannot_be_measured_is_nan_with_a_reason(ecg, reason, lost):
    with pytest.warns(UnusableDataWarning, match=reason):
        found = row(ECGMorphology(), ecg=ecg)
    assert found.isna().tolist() == found.index.str.contains(lost).tolist()


@quiet
@pytest.mark.parametrize(
    "data", [1e-4 * noise(9000), np.zeros(9000), np.full(9000, np.nan), np.zeros(1)], ids=list("abcd")
)
def test_no_ecg_gives_no_feature_and_fails_quality(data):
    found = ecg_biomarker_pipeline(quality=True).fit_transform(make_table(ecg=[Signal(data, 250)])).iloc[0]
    assert found.iloc[:91].isna().all()
    assert (found.Quality_Pass, found.Quality_Usable) == (0, 0)


@quiet
def test_breathing_comes_from_resp_then_the_ecg_then_the_beats():
    ecg, resp = simulate_ecg(BEATS, breathing_rate=20, random_state=0), Signal(sine(0.2, 60, 25), 25)
    cases = [
        {"resp": resp, "ecg": ecg},
        {"resp": Signal(np.ones(1500), 25), "ecg": ecg},
        {"ecg": simulate_ecg(BEATS, random_state=0)},
        {},
    ]
    assert_allclose([row(CardiorespiratoryFeatures(), **cells).EDR for cells in cases], [12, 20, 15, 15], atol=0.3)
    assert np.isnan(row(CardiorespiratoryFeatures()).Phase_Sync_ECG_Resp)


def test_coupling_is_high_only_for_the_breathing_that_drives_the_heart():
    driving, other = (row(CardiorespiratoryFeatures(), resp=Signal(sine(freq, 60, 25), 25)) for freq in (0.25, 0.35))
    assert driving.Phase_Sync_ECG_Resp > 0.95 > 0.15 > other.Phase_Sync_ECG_Resp
    assert_allclose([driving.RSA_Amplitude, other.RSA_Amplitude], [80, 0], atol=3)
    assert driving.Resp_Rate_MAD < 0.1


def test_variability_of_the_breathing_rate():
    t = np.arange(3000) / 25
    wave = np.sin(2 * np.pi * np.cumsum(np.interp(t, [0, 120], [12, 18])) / 60 / 25)
    found = row(
        CardiorespiratoryFeatures(["breathing"]), beats=simulate_beats(120, random_state=0), resp=Signal(wave, 25)
    )
    assert_allclose(found, [15, 1.5], atol=0.2)


@quiet
@pytest.mark.parametrize("jitter_ms", [0, 10])
def test_no_breathing_is_found_in_a_steady_or_random_rhythm(jitter_ms):
    beats = [simulate_beats(60, lf_ms=0, hf_ms=0, jitter_ms=jitter_ms, random_state=seed) for seed in range(20)]
    table = make_table(beats=beats, ecg=[simulate_ecg(each, random_state=0) for each in beats])
    assert np.isfinite(CardiorespiratoryFeatures(["EDR"]).fit_transform(table)).sum() <= 2 * bool(jitter_ms)


@pytest.mark.parametrize("snr", [3, 20])
def test_snr_and_template_index_follow_the_added_noise(snr):
    clean = simulate_ecg(BEATS, noise=0).data
    found = row(CardiacQuality(), ecg=Signal(clean + clean.std() * 10 ** (-snr / 20) * noise(15_000), 250))
    assert found.Quality_SNR == pytest.approx(snr, abs=1.2)
    assert found.Quality_Template == pytest.approx((1 + 10 ** (-snr / 10)) ** -0.5, abs=0.04)
    assert found.Quality_Pass_SNR == (snr > 10)


@quiet
def test_each_rule_fails_for_its_own_fault():
    good = simulate_beats(310, random_state=0)
    ectopic = Beats(good.times - 0.3 * (np.arange(len(good.times)) % 25 == 12), span=good.span)
    cells = [good, good.crop(0, 200), ectopic, Beats.from_intervals(np.linspace(700, 1000, 400))]
    found = frame(CardiacQuality(), BeatCorrector().fit_transform(make_table(beats=cells)))
    rules = found[[f"Quality_Pass{name}" for name in ("", "_Length", "_Artifacts", "_Stationarity")]]
    assert rules.to_numpy().tolist() == [[1, 1, 1, 1], [0, 0, 1, 1], [0, 1, 0, 1], [0, 1, 1, 0]]
    assert found.Quality_Corrected.iloc[2] == pytest.approx(2 / 25, abs=0.005)
    assert found.Quality_Stationarity.iloc[3] == pytest.approx(1 / 25, abs=0.001)


@quiet
def test_the_biomarker_pipeline_predicts_and_the_report_gets_its_quality(study):
    result = evaluate(ecg_biomarker_pipeline(RidgeClassifier(100)), study, "label", n_permutations=0)
    assert result.score > 0.65
    assert len(result.importances) == 91
    assert (result.quality.snr_db > 10).all()
    assert all("Length" in failed for failed in result.quality.failed_rules)
    with pytest.raises(ValueError, match="would act as features"):
        ecg_biomarker_pipeline(RidgeClassifier(), quality=True)


def test_named_sets_take_the_pulse_where_there_is_no_ecg():
    table = make_table(ppg=[simulate_ppg(BEATS, random_state=0)])
    found = feature_pipeline("hrv,quality", table=table, correct="lipponen").fit_transform(table).iloc[0]
    assert found.HRV_MeanNN == pytest.approx(BEATS.rr_ms.mean(), abs=1)
    with pytest.raises(ValueError, match="morphology needs ecg"):
        feature_pipeline("morphology", table=table)


def test_plots_show_the_numbers_that_the_features_give():
    ecg = simulate_ecg(BEATS, random_state=0)
    beats = ECGBeats().fit_transform(make_table(ecg=[ecg])).beats.iloc[0]
    axes = plt.subplots(4)[1]
    assert_allclose(viz.plot_beats(ecg.crop(0, 5), beats, ax=axes[0]).lines[1].get_xdata(), beats.crop(0, 5).times)
    assert_allclose(viz.plot_tachogram(beats, ax=axes[1]).lines[0].get_ydata(), beats.rr_ms)
    sd1 = np.diff(beats.rr_ms).std(ddof=1) / np.sqrt(2)
    assert viz.plot_poincare(beats, ax=axes[2]).patches[0].height == pytest.approx(2 * sd1)
    qrs = row(ECGMorphology(), ecg=ecg, beats=beats).QRS_Duration
    assert f"QRS {qrs:.0f} ms" in viz.plot_median_beat(ecg, beats, ax=axes[3]).get_legend_handles_labels()[1]
    plt.close()
