"""Each HRV feature against NeuroKit, a closed form, or its definition written out plainly."""

import neurokit2 as nk
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skbrainheart import Beats, UnusableDataWarning, make_table
from skbrainheart.cardiac import HRVFeatures
from skbrainheart.cardiac._hrv import MEASURES
from skbrainheart.datasets import simulate_beats

from helpers import frame, noise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RR = np.round(830 + lfilter([25], [1, -0.6], noise(360)), 3)
BIN = 1000 / 128


def hrv(rr, features="all", valid=None, **options):
    beats = rr if isinstance(rr, Beats) else Beats.from_intervals(rr, valid=valid)
    return frame(HRVFeatures(features, **options), make_table(beats=[beats])).iloc[0].rename(lambda name: name[4:])


@pytest.fixture(scope="module")
def neurokit():
    return nk.hrv({"RRI": RR, "RRI_Time": np.cumsum(RR) / 1000}).iloc[0].rename(lambda name: name[4:])


def test_every_column_of_neurokit_exists(neurokit):
    assert {f"HRV_{name}" for name in neurokit.index} <= set(MEASURES)


def test_features_equal_neurokits_where_it_follows_the_publications(neurokit):
    names = "asymmetry symbolic HTI PIP IALS PSS ApEn SampEn FuzzyEn MSEn CD HFD KFD LZC SDANN1 SDNNI1"
    found = hrv(RR, names.split())
    assert_allclose(found, neurokit[found.index].astype(float), rtol=1e-6)


@pytest.mark.parametrize(("term", "scales"), [(1, np.arange(4, 17)), (2, np.arange(16, 65))])
def test_dfa_and_mfdfa_equal_neurokits_on_pengs_boxes(term, scales):
    found = hrv(RR, ["dfa", "mfdfa"])
    assert found[f"DFA_alpha{term}"] == pytest.approx(nk.fractal_dfa(RR, scale=scales, overlap=False)[0])
    expected, info = nk.fractal_dfa(RR, scale=scales, overlap=False, multifractal=True, q=np.arange(-5, 6))
    names = [f"MFDFA_alpha{term}_{name}" for name in expected.columns]
    assert_allclose(found[names], expected.iloc[0])

    f, alpha = info["D"], info["H"]
    left, right = alpha[f.argmax()] - alpha.min(), alpha.max() - alpha[f.argmax()]
    listed = [np.ptp(alpha), f.max(), f.mean(), f.max(), np.ptp(alpha), abs(left - right) / (left + right), f.std()]
    assert_allclose(hrv(RR, names, convention="m3cia"), [*listed, np.abs(np.diff(f)).sum()])


def test_dfa_of_white_noise_is_one_half_and_skips_gaps():
    rr, valid = 800 + 30 * noise(20_000), np.arange(20_000) % 300 != 7
    assert hrv(np.where(valid, rr, 4000), ["DFA_alpha2"], valid).item() == pytest.approx(0.5, abs=0.03)


def test_composite_entropies_follow_their_definition():
    def matches(series):
        templates = np.lib.stride_tricks.sliding_window_view(series, 3)
        near = np.abs(templates[:, None] - templates) <= 0.2 * RR.std(ddof=1)
        return np.triu(near[..., :2].all(-1), 1).sum(), np.triu(near.all(-1), 1).sum()

    composite, refined = [], []
    for scale in range(1, len(RR) // 12):
        means = np.convolve(RR, np.ones(scale) / scale, "valid")
        counts = np.array([matches(means[offset::scale]) for offset in range(scale)])
        composite.append(np.mean([np.log(two / three) for two, three in counts if three]))
        refined.append(np.log(counts[:, 0].sum() / counts[:, 1].sum()))
    assert_allclose(hrv(RR, ["CMSEn", "RCMSEn"]), np.trapezoid([composite, refined]) / len(refined))


def test_sample_entropy_of_a_long_white_series_is_the_gaussian_value():
    from scipy.special import erf

    assert hrv(800 + 30 * noise(12_000), ["SampEn"]).item() == pytest.approx(-np.log(erf(0.1)), abs=0.02)


def test_geometric_features_of_a_triangular_histogram():
    counts = np.r_[1:6, 4:0:-1] * 3
    rr = np.repeat((100.5 + np.arange(9)) * BIN, counts)
    shares = counts / counts.sum()
    assert_allclose(hrv(rr, ["geometric", "ShanEn"]), [5, 5, 10 * BIN, -shares @ np.log2(shares)])


def test_fragmentation_of_a_known_pattern():
    steps = np.tile([10, 10, 10, -10, -10, -10, 10, -10, 10, -10, -10, 10], 1) + 0.0
    rr = 800 + np.cumsum(np.r_[0, steps])  # runs of 3, 3, 1, 1, 1, 2 and 1; differences 6 to 10 alternate
    assert_allclose(hrv(rr, ["fragmentation"]), [6 / 13, 7 / 12, 6 / 12, 5 / 12])
    assert_allclose(hrv(rr, ["fragmentation"], convention="m3cia"), [600 / 11, 7 / 12, 500 / 7, 500 / 7])


def test_rates_and_long_segments():
    assert_allclose(hrv([500, 1000, 750], ["rate"]), [80, np.std([120, 60, 80], ddof=1), 20, 60, 120])
    rr = np.concatenate([np.tile([mean - 10, mean + 10], 300_000 // mean) for mean in (500, 1000, 750)])
    rr[0] -= 0.001  # so that no beat falls on a segment's edge
    for minutes in (1, 2, 5):
        means = np.repeat([500, 1000, 750], 10 // minutes)
        assert_allclose(hrv(rr, [f"SDANN{minutes}", f"SDNNI{minutes}"]), [means.std(ddof=1), 10], rtol=0.01)


def test_the_lists_formulas():
    a, b, d, mean = RR[:-1], RR[1:], np.diff(RR), RR.mean()
    own, sd1 = hrv(RR), d.std(ddof=1) / np.sqrt(2)
    sd2 = np.sqrt(2 * RR.var(ddof=1) - sd1**2)
    expected = {
        "MadNN": np.median(np.abs(RR - np.median(RR))),
        "pNN50": 100 * np.mean(np.abs(d) > 50),
        "pNN20": 100 * np.mean(np.abs(d) > 20),
        "HTI": len(RR) / np.ptp(RR),
        "SD2": sd2,
        "CVI": np.log10(sd1 * sd2),
        "GI": 4 * np.sum(a * b) / (RR[0] ** 2 + RR[-1] ** 2 + 2 * np.sum(a**2)),
        "SI": np.sum((a - mean) * (b - mean)) / np.sum((a - mean) ** 2),
        "AI": (own.AI - (100 - own.AI)) / 100,
        "PI": np.sum(d > 0) / np.sum(d < 0),
        "C1d": own.SD1d / np.hypot(own.SD1d, own.SD1a),
        "C2a": own.SD2a / np.hypot(own.SD2d, own.SD2a),
        "Cd": own.SDNNd / np.hypot(own.SDNNd, own.SDNNa),
    }
    assert hrv(RR, list(expected), convention="m3cia").to_dict() == pytest.approx(expected)


def swinging(seconds, amplitudes, mean=0.6):
    times = [0.0]
    while times[-1] < seconds:
        times.append(
            times[-1] + mean + sum(a / 1000 * np.sin(2 * np.pi * f * times[-1]) for f, a in amplitudes.items())
        )
    return Beats(times)


@pytest.mark.parametrize("spectrum", ["welch", "lomb"])
def test_a_sine_has_half_its_squared_amplitude_in_its_band(spectrum):
    beats = swinging(4000, {0.0004: 30, 0.02: 10, 0.1: 40, 0.25: 20, 0.45: 10})
    expected = {"ULF": 450, "VLF": 50, "LF": 800, "HF": 200, "VHF": 50, "TP": 1500, "LFHF": 4, "LFn": 0.8, "HFn": 0.2}
    found = hrv(beats, ["frequency"], spectrum=spectrum)
    assert found.to_dict() == pytest.approx({**expected, "LnHF": np.log(200)}, rel=0.15)  # ULF leaks into VLF
    listed = hrv(
        swinging(400, {0.02: 20, 0.1: 20, 0.25: 20, 0.55: 10}, 0.4),
        ["TP", "LFn", "HFn", "VHF"],
        convention="m3cia",
        spectrum=spectrum,
    )
    assert_allclose(listed, [600, 1 / 3, 1 / 3, 50], rtol=0.1)


@pytest.mark.parametrize("spectrum", ["welch", "lomb"])
def test_gaps_do_not_change_the_power(spectrum):
    times = swinging(400, {0.1: 40, 0.25: 20}).times
    times = times[(times < 150) | (times > 190)]
    valid = (np.diff(times) < 2) & (np.arange(len(times) - 1) % 90 != 5)
    assert_allclose(hrv(Beats(times, valid=valid), ["LF", "HF"], spectrum=spectrum), [800, 200], rtol=0.12)


@pytest.mark.parametrize(("seconds", "missing"), [(16, "ULF VLF LF"), (25, "ULF VLF"), (300, "ULF")])
def test_a_band_needs_its_slowest_cycle(seconds, missing):
    beats, bands = simulate_beats(400, random_state=0).crop(50, 50 + seconds), ["ULF", "VLF", "LF", "HF", "VHF"]
    with pytest.warns(UnusableDataWarning, match="ULF needs 3600 s"):
        found = hrv(beats, bands)
    assert found.index[found.isna()].tolist() == missing.split()
    assert hrv(beats, bands[1:], allow_short=True).notna().all()


def test_a_steady_rhythm_gives_zero_or_nothing():
    found = hrv([812.3] * 400)
    levels = "MeanNN MedianNN Prc20NN Prc80NN MinNN MaxNN MeanHR MinHR MaxHR"
    assert found.drop(levels.split()).dropna().abs().max() < 1e-9
    assert found[["SampEn", "LZC", "PIP", "DFA_alpha1", "TINN", "GI", "LFHF", "KFD"]].isna().all()


@pytest.mark.parametrize("options", [{}, {"convention": "m3cia"}, {"spectrum": "lomb", "allow_short": True}], ids=str)
def test_what_lies_in_an_invalid_interval_never_enters_a_sequence_feature(options):
    valid = np.arange(len(RR)) % 100 != 70
    groups = [
        "time",
        "rate",
        "geometric",
        "poincare",
        "asymmetry",
        "fragmentation",
        "symbolic",
        "dfa",
        "mfdfa",
        "entropy",
        "fractal",
    ]
    first, second = (hrv(np.where(valid, RR, value), groups, valid, **options) for value in (300, 2500))
    assert_allclose(first, second)
    assert first.notna().all()


@pytest.mark.parametrize("options", [{}, {"spectrum": "lomb", "allow_short": True}, {"allow_short": True}], ids=str)
def test_no_short_or_broken_series_raises(options):
    rng = np.random.default_rng(0)
    rows = [
        Beats.from_intervals(rng.choice([500, 800, 2900], n), valid=rng.random(n) < share)
        for n in range(1, 70)
        for share in (0.6, 1)
    ]
    values = HRVFeatures("all", min_usable=0, **options).fit_transform(make_table(beats=rows))
    assert not np.isinf(values).any()
    assert np.isfinite(values[-1]).mean() > 0.7
