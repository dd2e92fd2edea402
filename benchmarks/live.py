"""What live use costs, what reuse changes, and what the SDG indices lose without the future."""

import time

import numpy as np
import pandas as pd
from sklearn.base import clone

from skbrainheart import evaluate, extract_features, make_table, make_windows, read_dataset, set_cache_size
from skbrainheart.datasets import simulate_beats, simulate_ecg, simulate_eeg, simulate_ppg
from skbrainheart.pipelines import LivePredictor, motor_planning_pipeline, wearable_state_pipeline

from _common import figure, public_files, run

NAMES = ["Fp1", "Fp2"]
PATTERN = "Subject{subject}_{label}.edf"


def _streamed(model, signals, length, **options):
    """Push one second at a time. Gives the predictions, and the seconds that each update took."""
    sfreq, names, unit = (
        {column: getattr(signal, field) for column, signal in signals.items()}
        for field in ("sfreq", "ch_names", "unit")
    )
    unit = {column: name for column, name in unit.items() if name}
    live, found, spent = LivePredictor(model, length, 1, sfreq, names, unit=unit, **options), [], []
    for second in range(int(min(signal.duration for signal in signals.values()))):
        chunks = {column: signal.crop(second, second + 1).data for column, signal in signals.items()}
        start = time.perf_counter()
        if len(predictions := live.push(**chunks)):
            spent.append(time.perf_counter() - start)
            found.append(predictions)
    return pd.concat(found), np.array(spent)


def _real_time(name, spent, target=""):
    spent = 1000 * spent[1:]
    figure(name, f"{1000 / spent.mean():.3g} ×", f"{spent.mean():.0f} ms an update, at most {spent.max():.0f}", target)


def speed():
    """Real time beside the time taken, over 3 min of simulated signals that are pushed second by second, with a
    prediction every second. The first update is left out. The wearable model has 2 EEG channels at 256 Hz and PPG. The
    motor model has 33 channels at 500 Hz and ECG, no cleaning, and epochs of 3 s with 45 s of past.
    """
    beats = simulate_beats(180, random_state=0)
    signals = {
        "eeg": simulate_eeg(180, 256, NAMES, random_state=0),
        "ppg": simulate_ppg(beats, duration=180, random_state=0),
    }
    X = make_windows(make_table(**signals), 45, context=False)
    model = wearable_state_pipeline(task="regression").fit(X, np.arange(len(X)))
    _real_time("`wearable_state_pipeline`, `reuse=True`", _streamed(model, signals, 45, reuse=True)[1], "10")
    _real_time("`wearable_state_pipeline`, equal to offline", _streamed(model, signals, 45)[1])

    signals = {
        "eeg": simulate_eeg(180, 500, [f"E{number}" for number in range(33)], random_state=0),
        "ecg": simulate_ecg(beats, 500, random_state=0),
    }
    X = make_windows(make_table(**signals), 3, 9, past=45)
    model = motor_planning_pipeline(line_freq=None, causal=True).fit(X, np.arange(len(X)) % 2)
    _real_time("`motor_planning_pipeline(causal=True)`", _streamed(model, signals, 3, past=45)[1])


def reuse():
    """`wearable_state_pipeline` learns rest (0) against arithmetic (1) as a rating, from Fp1, Fp2 and the ECG of half
    the people of `eegmat`. The first minute of each recording of the others is streamed with `reuse=True` at a step of
    1 s, and set beside the model's offline predictions. Then the halves change places. Each first update reuses
    nothing, and is left out.
    """
    set_cache_size(1000)
    recordings = read_dataset(public_files("eegmat")[0], PATTERN)
    minutes = make_windows(recordings, 60, 600, context=False)
    minutes["label"] = (minutes["label"].astype(str) == "2").astype(float)
    halves = pd.factorize(minutes.index.get_level_values("subject"))[0] % 2
    model, found = wearable_state_pipeline(task="regression", heart="ecg", channels=NAMES), []
    for half in (0, 1):
        X = make_windows(minutes[halves != half], 45, 5, context=False)
        fitted = clone(model).fit(X, X["label"])
        for number in np.flatnonzero(halves == half):
            row = minutes.iloc[[number]]
            offline = fitted.predict(make_windows(row, 45, 1, context=False))
            live = _streamed(fitted, row[["eeg", "ecg"]].iloc[0].to_dict(), 45, reuse=True)[0].to_numpy()
            columns = {"true": row["label"].item(), "offline": offline, "live": live}
            found.append(pd.DataFrame(columns | {"step": np.abs(np.diff(offline, prepend=np.nan))}).iloc[1:])
    found = pd.concat(found)
    change, spread = (found["live"] - found["offline"]).abs(), found["offline"].std()
    figure(
        f"Mean change of {len(found)} predictions",
        f"{change.mean():.3f}",
        f"95% under {change.quantile(0.95):.3f}, at most {change.max():.2f}; their standard deviation is {spread:.2f}, "
        f"and they move by {found['step'].mean():.3f} a second",
    )
    calls = found[["true", "offline", "live"]] > 0.5
    right = {name: np.mean(calls[name] == calls["true"]) for name in ("live", "offline")}
    figure("Predictions on the same side of 0.5", f"{np.mean(calls['live'] == calls['offline']):.1%}")
    figure("Accuracy with reuse", f"{right['live']:.2f}", f"offline {right['offline']:.2f}")


def causal():
    """`motor_planning_pipeline` for rest against arithmetic on `eegmat`, uncleaned, scaled by subject, with subjects
    held out. The epochs of 3 s start 30 to 48 s into each recording, where both kinds of index exist. Causal ones have
    30 s of past, as the short recordings allow no more, and centred ones their whole recording.
    """
    set_cache_size(1000)
    recordings = read_dataset(public_files("eegmat")[0], PATTERN)
    tables = {True: make_windows(recordings, 3, past=30), False: make_windows(recordings, 3)}
    rows = tables[True].index[tables[True].index.get_level_values("onset") <= 48]
    for way in ("brain_to_hf", "hf_to_brain"):
        results, measured = {}, {}
        for is_causal, X in tables.items():
            model = motor_planning_pipeline(way, line_freq=None, scale_by="subject", causal=is_causal)
            measured[is_causal] = extract_features(model[:3], X.loc[rows]).notna().to_numpy().mean()
            results[is_causal] = evaluate(model, X.loc[rows], "label", n_permutations=0, n_pairings=0)
        scores = {key: "{:.2f} ({:.2f} to {:.2f})".format(own.score, *own.interval) for key, own in results.items()}
        figure(f"Balanced accuracy, causal `{way}`", scores[True], f"centred {scores[False]}")
        figure("Share of its indices that are measured", f"{measured[True]:.0%}", f"centred {measured[False]:.0%}")


if __name__ == "__main__":
    run([speed, reuse, causal])
