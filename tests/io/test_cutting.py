import datetime as dt
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.dummy import DummyClassifier

from skbrainheart import Signal, UnusableDataWarning, evaluate, make_table, make_windows, read_dataset
from skbrainheart.datasets import load_digit_span
from skbrainheart.io import cut_epochs, cut_stretches, select_rows

from helpers import noise, public_data, write_edf


def clocks(*subjects, seconds=100, **columns):
    """Each sample is its own time."""
    return make_table(
        list(subjects),
        [f"r{number}" for number in range(len(subjects))],
        eeg=[Signal(np.arange(10 * seconds) / 10, 10) for _ in subjects],
        **columns,
    )


def marks(**onsets):
    return pd.DataFrame([(onset, name) for name, own in onsets.items() for onset in own], columns=["onset", "event"])


def spans(rows):
    return [(label, *cell.span) for label, cell in zip(rows["event"], rows["eeg"], strict=True)]


def nights(folder, *names):
    for name in names:
        start = {"starttime": dt.time(22, 0, 0)}
        write_edf(folder / f"{name}.edf", {"EEG Fz": (noise(1800), 10, "uV")}, **start)


def test_epochs_hold_the_samples_that_mne_cuts():
    raw = mne.io.RawArray(noise(1, 25600), mne.create_info(["Cz"], 256, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([20.31, 33.337, 50.002, 61], 0, ["cue/left", "cue/right", "cue/left", "key"]))
    ours = cut_epochs(raw.crop(10), "cue", -0.2, 0.8)
    theirs = mne.Epochs(raw, tmin=-0.2, tmax=0.8, baseline=None, verbose="error")["cue"].get_data(verbose="error")
    np.testing.assert_array_equal([cell.data for cell in ours["eeg"]], theirs[..., :256])
    assert ours["trial"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ("go", ["go"]),
        ("GO,stop*", ["go", "stop, late"]),
        ("stop, late", ["stop, late"]),
        (["a=Stimulus/S 1", "a=go"], ["a", "a"]),
        ("S11", ["Stimulus/S 11"]),
        (7, ["7"]),
        ("*", ["go", "stop, late", "Stimulus/S  1", "Stimulus/S 11"]),
        ("BAD*", ["BAD_blink"]),
    ],
)
def test_what_a_name_means(names, labels):
    events = ["go", "stop, late", "Stimulus/S  1", "Stimulus/S 11", "BAD_blink", "New Segment/"]
    events = pd.DataFrame({"onset": np.arange(6) + 1, "trial_type": events, "value": [7, 8, 1, 11, None, None]})
    assert cut_epochs(clocks("a"), names, 0, 1, events=events)["event"].tolist() == labels


def test_each_fault_is_named_and_the_rest_goes_on():
    events = pd.concat([marks(go=[0.5, 10, 99.5, 500]).assign(subject="sub-1"), marks(key=[5]).assign(subject="2")])
    with pytest.warns(UnusableDataWarning) as caught:
        rows = cut_epochs(clocks("01", "02"), "go,stpo", -1, 1, events=events)
    said = " ".join(str(warning.message) for warning in caught)
    assert spans(rows) == [("go", 9, 11)]
    assert "No event is named 'stpo'. The events are 'go' (4), 'key' (1)" in said
    assert "'go' at 0.5 s, 'go' at 99.5 s, 'go' at 500 s of r0" in said
    assert "r1: it has none of the events" in said
    assert [recording for _, recording, _ in rows.attrs["left_out"]] == ["r0", "r1"]


@pytest.mark.parametrize(
    ("names", "onsets", "message"), [("stop", [5], "No event is named 'stop'"), ("go", [5000], "not in samples")]
)
def test_nothing_to_cut_is_an_error(names, onsets, message):
    with pytest.raises(ValueError, match=message):
        cut_epochs(clocks("a"), names, 0, 1, events=marks(go=onsets))


def test_overlapping_epochs_are_counted():
    with pytest.warns(UnusableDataWarning, match=r"In 1 of 3 rows.*1\.5 s apart"):
        cut_epochs(clocks("a"), "go", 0, 2, events=marks(go=[1, 2.5, 4.5]))


def test_a_file_gives_each_run_its_own_events_and_no_column_is_lost(tmp_path):
    file = tmp_path / "events.csv"
    file.write_text("Participant;run;onset;condition;resp;group\n1;01;5;a;left;x\n1;02;7,5;b;right;y\n")
    with pytest.warns(UserWarning, match="another use for the name"):
        rows = cut_epochs(clocks("01", "01", run=[1, 2], group=["p", "p"]), "*", 0, 1, events=file)
    assert spans(rows) == [("a", 5, 6), ("b", 7.5, 8.5)]
    assert rows[["group", "event_group", "event_resp"]].to_numpy().tolist() == [["p", "x", "left"], ["p", "y", "right"]]


def test_one_persons_events_for_two_recordings_are_doubted(tmp_path):
    (file := tmp_path / "events.csv").write_text("subject,onset\n1,5\n")
    with pytest.warns(UnusableDataWarning, match="r0, r1: each got the same"):
        cut_epochs(clocks("01", "01"), "*", 0, 1, events=file)


def test_how_long_a_stretch_lasts():
    events = marks(rest=[10], task=[40], beep=[45], end=[70])
    assert spans(cut_stretches(clocks("a"), "rest,task", events=events)) == [("rest", 10, 40), ("task", 40, 45)]
    until = cut_stretches(clocks("a"), "rest,task", events=events, until="end")
    assert spans(until) == [("rest", 10, 40), ("task", 40, 70)]
    stated = cut_stretches(clocks("a"), "rest,end", events=events.assign(duration=[5, 0, 0, 60]))
    assert spans(stated) == [("rest", 10, 15), ("end", 70, 100)]


def test_a_stray_tag_moves_no_label():
    events = pd.concat([marks(tag=[10, 40]).assign(subject="a"), marks(tag=[5, 10, 40]).assign(subject="b")])
    with pytest.warns(UnusableDataWarning, match="r1: it has 3 events, at 5, 10, 40 s"):
        rows = cut_stretches(clocks("a", "b"), "tag", events=events, labels="rest,_,task")
    assert spans(rows) == [("rest", 0, 10), ("task", 40, 100)]


@pytest.mark.filterwarnings("ignore::skbrainheart.UnusableDataWarning")
@given(st.lists(st.sampled_from(["W", "N2", "R"]), min_size=1, max_size=10), st.sampled_from([3, 5, 10]))
def test_every_sample_of_a_window_has_the_windows_stage(stages, length):
    events = pd.DataFrame({"onset": 10 * np.arange(len(stages)), "duration": 10, "stage": stages})
    bouts = cut_stretches(clocks("a"), events=events, join=True)
    assert sum(cell.duration for cell in bouts["eeg"]) == 10 * len(stages)
    assert (bouts["event"].to_numpy()[1:] != bouts["event"].to_numpy()[:-1]).all()
    for _, window in make_windows(bouts, length, 2).iterrows():
        assert {stages[int(time // 10)] for time in window["eeg"].data[0]} == {window["event"]}


@pytest.mark.parametrize(
    "text",
    [
        "0\n0\n2\n2\n2\n4\n",
        "Stage\r\n0\r\n0\r\n2\r\n2\r\n2\r\n4\r\n\r\n",
        "epoch;stage\n1;0\n2;0\n3;2\n4;2\n5;2\n6;4.0",
    ],
)
def test_a_list_of_stages_beside_each_night(tmp_path, text):
    nights(tmp_path, "a", "b")
    (tmp_path / "a_stages.txt").write_text(text)
    with pytest.warns(UnusableDataWarning, match=r"no file b_stages\.txt"):
        rows = cut_stretches(read_dataset(tmp_path, "{subject}.edf"), events="{subject}_stages.txt", join=True)
    assert spans(rows) == [("0", 0, 60), ("2", 60, 150), ("4", 150, 180)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("W\nW\n\nN2\nN2\n", "Line 3"),
        ("12.5\n30\n61\n", "no column 'onset'"),
        ("Night one\nW\nW\n", "no stage"),
        ("epoch,stage\n-,-\n1,W\n", "Line 2"),
    ],
)
def test_a_list_that_would_move_the_stages_is_refused(tmp_path, text, message):
    (file := tmp_path / "stages.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        cut_stretches(clocks("a"), events=file)


def test_numbered_stages_keep_their_times_where_some_are_missing(tmp_path):
    (file := tmp_path / "stages.csv").write_text("Epoch,Stage\n2,W\n4,R\n")
    assert spans(cut_stretches(clocks("a", seconds=120), events=file)) == [("W", 30, 60), ("R", 90, 120)]


def test_stages_of_another_length_are_doubted(tmp_path):
    (file := tmp_path / "stages.txt").write_text("W\nR\n")
    with pytest.warns(UnusableDataWarning, match="2 stages of 5 s"):
        cut_stretches(clocks("a"), events=file, stage_length=5)
    assert spans(cut_stretches(clocks("a"), events=file, stage_length=50)) == [("W", 0, 50), ("R", 50, 100)]


def test_a_hypnogram_as_in_sleep_edf_is_put_on_the_nights_clock(tmp_path):
    import edfio

    nights(tmp_path, "SC4011E0-PSG")
    stages = [(0, 60, "W"), (60, 30, "3"), (90, 30, "4"), (120, 900, "?")]
    notes = [edfio.EdfAnnotation(onset, duration, f"Sleep stage {name}") for onset, duration, name in stages]
    edfio.Edf([], annotations=notes, starttime=dt.time(22, 0, 30)).write(tmp_path / "SC4011EC-Hypnogram.edf")
    table = read_dataset(tmp_path, "SC4{subject:2}{session:1}*-PSG.edf")
    with pytest.warns(UnusableDataWarning, match="began at 30 s"):
        rows = cut_stretches(table, "N3=*3,N3=*4,*", events="SC4{subject}{session}*-Hypnogram.edf", join=True)
    assert spans(rows) == [("Sleep stage W", 30, 90), ("N3", 90, 150)]
    assert rows.index[0][0] == "01"


@pytest.mark.parametrize(("run", "unit"), [(1, "trial"), (5, "run of trials")])
def test_the_design_tells_trials_from_blocks_of_them(run, unit):
    rng, table = np.random.default_rng(0), clocks(*"abcde")
    orders = {name: np.repeat(rng.permutation(np.resize(["a", "b"], 20 // run)), run) for name in "abcde"}
    events = [pd.DataFrame({"subject": name, "onset": 4 * np.arange(20), "event": own}) for name, own in orders.items()]
    windows = make_windows(cut_epochs(table, "*", 0, 4, events=pd.concat(events)), 2)
    assert evaluate(DummyClassifier(), windows, "event", n_permutations=0).design.unit == unit


def test_the_trials_of_ds003838_are_those_of_its_loader(tmp_path):
    root = shutil.copytree(public_data("ds003838"), tmp_path / "ds", copy_function=shutil.copyfile)
    for sidecar in root.glob("sub-*/*/*_e?g.json"):
        sidecar.parent.chmod(0o755)
        sidecar.with_suffix(".set").write_bytes(b"never read")
    with pytest.warns(UnusableDataWarning, match="task-rest: it has none"):
        rows = cut_epochs(read_dataset(root), "listen=control 01/*,memory=memory 01/*", -3, 10)
    trials = load_digit_span(root)
    assert rows["event"].value_counts().to_dict() == {"memory": 108, "listen": 54}
    assert spans(rows) == spans(trials.assign(event=trials["condition"]))


def test_the_stretches_between_a_real_wristbands_tags():
    table = read_dataset(public_data("e4"), "{subject}/BVP.csv")
    rows = cut_stretches(table, "tag", labels=["_", "first", *"_" * 7, "last"])
    start, tags = 1644233389, [1644233954.30, 1644234297.98, 1644236885.97]  # as in its files
    assert rows["ppg"].iloc[0].span == pytest.approx(np.subtract(tags[:2], start), abs=1 / 64)
    assert rows["acc"].iloc[1].t0 == pytest.approx(tags[2] - start, abs=1 / 32)


def test_a_column_of_ends_and_any_usual_name_for_the_people_are_understood():
    events = pd.DataFrame({"Subj": ["a", "b"], "onset": [10, 40], "end": [20, 55], "event": ["rest", "task"]})
    assert spans(cut_stretches(clocks("a", "b"), events=events)) == [("rest", 10, 20), ("task", 40, 55)]


def test_a_missing_stage_is_unscored(tmp_path):
    (tmp_path / "stages.txt").write_text("N2\nn/a\nREM\n")
    rows = cut_stretches(clocks("a", seconds=90), events=tmp_path / "stages.txt")
    assert "n/a" not in rows["event"].tolist() and spans(rows)[-1] == ("REM", 60, 90)


def test_another_spelling_of_a_name_or_value_is_named_unless_it_is_given_too():
    table, events = clocks("a", "b", excluded=["yes", "Yes"]), marks(go=[10], Go=[20])
    with pytest.warns(UnusableDataWarning, match="'Go' is not taken for 'go'"):
        rows = cut_epochs(table, "go", 0, 1, events=events)
    assert [code for code, *_ in rows.attrs["findings"]] == ["other_spelling"]
    with pytest.warns(UnusableDataWarning, match="'Yes' is not taken for 'yes'"):
        select_rows(table, "excluded!=yes")
    rows = select_rows(cut_epochs(table, "go=go,go=Go", 0, 1, events=events), "excluded=yes,Yes")
    assert rows["event"].tolist() == ["go"] * 4 and "findings" not in rows.attrs


def test_ids_that_could_be_people_or_codes_are_refused_and_a_running_number_is_not():
    table, events = clocks("01", "02"), marks(go=[10, 20], stop=[30, 40])
    with pytest.raises(ValueError, match="Call it subject"):
        cut_epochs(table, "*", 0, 1, events=events.assign(ID=[1, 2, 1, 2]))
    assert len(cut_epochs(table, "*", 0, 1, events=events.assign(ID=[1, 2, 3, 4]))) == 8


def test_bad_marks_in_a_file_of_events_are_not_ignored_in_silence(tmp_path):
    marks(go=[10], BAD_move=[10.5]).to_csv(tmp_path / "events.csv", index=False)
    with pytest.warns(UnusableDataWarning, match="under BAD_move in a file of events are kept"):
        cut_epochs(clocks("a"), "go", 0, 1, events=tmp_path / "events.csv")
