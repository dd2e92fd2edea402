import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score, r2_score

from skbrainheart import Signal, evaluate, make_table, make_windows
from skbrainheart.datasets import simulate_beats, simulate_eeg, simulate_ppg
from skbrainheart.model_selection import within_person_test
from skbrainheart.pipelines import LivePredictor, wearable_state_pipeline
from skbrainheart.viz import plot_bland_altman, plot_raincloud

from helpers import feature_study

NAMES = ["Fp1", "Fp2"]


def recordings(ratings, seed, duration=50):
    """Alpha and the heart rate rise with the rating."""
    rng = np.random.default_rng(seed)
    eeg = [simulate_eeg(duration, 128, NAMES, alpha=5e-6 + 3e-5 * rating, random_state=rng) for rating in ratings]
    beats = [simulate_beats(duration, heart_rate=60 + 25 * rating, random_state=rng) for rating in ratings]
    return make_table(eeg=eeg, ppg=[simulate_ppg(times, duration=duration, random_state=rng) for times in beats])


@pytest.fixture(scope="module")
def model():
    ratings = np.linspace(0, 1, 12)
    X = make_windows(recordings(ratings, 0), 45, context=False)
    return wearable_state_pipeline(task="regression", step=1).fit(X, ratings)


def test_a_planted_rating_is_recovered(model):
    ratings = np.linspace(0.1, 0.9, 6)
    assert model[-1].n_features_in_ == 45
    assert r2_score(ratings, model.predict(make_windows(recordings(ratings, 1), 45, context=False))) > 0.8


def test_planted_states_are_recovered():
    parts = [simulate_eeg(60, 128, NAMES, alpha=a, random_state=i).data for i, a in enumerate([0, 5e-5] * 2)]
    X = make_table(eeg=[Signal(np.hstack(parts), 128, NAMES)])
    states = wearable_state_pipeline(heart=None, n_states=2, step=1)[:5].fit_transform(X)["eeg_states"].iloc[0]
    times = states.t0 + np.arange(states.data.shape[1]) / states.sfreq
    clear = (abs(times % 60 - 30) < 20) & np.isfinite(states.data[0])
    assert clear.sum() > 120
    assert adjusted_rand_score(times[clear] // 60 % 2, states.data[0, clear]) == 1


def test_live_equals_offline(model):
    X = recordings([0.4], 2, duration=70)
    eeg, ppg = X["eeg"].iloc[0], X["ppg"].iloc[0]
    live = LivePredictor(model, 45, 10, {"eeg": 128, "ppg": 64}, {"eeg": NAMES, "ppg": ppg.ch_names}, unit={"eeg": "V"})
    chunks = zip(np.array_split(eeg.data, 37, axis=1), np.array_split(ppg.data, 37, axis=1), strict=True)
    found = [value for a, b in chunks for value in live.push(eeg=a, ppg=b)]
    assert found == pytest.approx(model.predict(make_windows(X, 45, 10, context=False)).tolist())


def person(effect, blocks, seed=0):
    """Features that drift, in alternating blocks of 20 rows."""
    y = np.arange(20 * blocks) // 20 % 2
    index = pd.MultiIndex.from_product([["a"], ["r"], np.arange(len(y)) * 1.0], names=["subject", "recording", "onset"])
    drift = np.random.default_rng(seed).normal(size=(len(y), 3)).cumsum(axis=0) / 10
    return pd.DataFrame(drift + effect * y[:, None], index), pd.Series(y, index)


def test_within_person_finds_an_effect_and_not_drift():
    found = [within_person_test(LogisticRegression(), *person(e, 12), gap=5, n_permutations=39) for e in (4, 0)]
    assert found[0]["pvalue"].item() <= 0.05 < found[1]["pvalue"].item()


def test_a_model_that_only_knows_the_classes_shares_finds_nothing():
    found = within_person_test(DummyClassifier(), *person(0, 12), gap=5, n_permutations=19)
    assert found[["score", "pvalue"]].iloc[0].tolist() == [0.5, 1]


def test_alternating_blocks_do_not_make_noise_an_effect():
    """A model that follows the training rows' class shares would put the null's mean a deviation too low."""
    people = {f"s{seed}": person(0, 12)[1]["a"] for seed in range(8)}
    y = pd.concat(people, names=["subject"])
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(len(y), 1)), y.index)
    assert abs(within_person_test(LogisticRegression(), X, y, gap=5, n_permutations=12)["z"].mean()) < 0.8


def test_one_block_per_condition_cannot_be_tested():
    with pytest.warns(UserWarning, match="Cannot be tested"):
        found = within_person_test(LogisticRegression(), *person(4, 2), gap=5)
    assert found["outcome"].item() == "untested"


def test_shuffled_rows_find_an_effect_in_drift_and_are_flagged():
    X, y = person(0, 2)
    found = within_person_test(LogisticRegression(), X, y, split="shuffled", n_permutations=39).iloc[0]
    assert found["pvalue"] <= 0.05
    assert found["outcome"] == "untrustworthy"


def test_the_papers_grid_is_searched_over_subjects():
    X, y = feature_study()
    search = wearable_state_pipeline("gradient_boosting", search=True)[-1]
    assert search.param_grid == {"n_estimators": [50, 100, 200], "max_depth": [None, 10, 20]}
    search.set_params(param_grid={"n_estimators": [5], "max_depth": [1, 2]})
    assert evaluate(search, X.assign(cue=2.0 * y), y, n_permutations=0).score == 1


def test_the_plots_show_the_quartiles_and_the_limits_of_agreement():
    assert plot_raincloud({"rest": [1, 2, 3, 4, 5, np.nan]}).lines[0].get_xdata().tolist() == [2, 3, 4]
    ax = plot_bland_altman([61, 72, 83], [60, 70, 80])
    assert ax.collections[0].get_offsets().tolist() == [[60.5, 1], [71, 2], [81.5, 3]]
    assert [text.get_text() for text in ax.get_legend().texts] == ["bias 2", "limits 0.04 to 4"]


def test_one_split_is_refused():
    with pytest.raises(ValueError, match="n_splits is 1"):
        within_person_test(LogisticRegression(), *person(4, 12), gap=5, n_splits=1)
