"""Simulated studies for `calibration.py`. Each takes a generator and an effect of 0 or 1. Its docstring names it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn import linear_model
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from skbrainheart.preprocessing import GroupScaler


class QuickRidge(RegressorMixin, BaseEstimator):
    """scikit-learn's, without the checks of its input, which would be nine tenths of this study's time."""

    def fit(self, X, y, weights=None):
        X, weights = np.asarray(X), np.ones(len(y)) if weights is None else weights
        self.centre_, self.mean_ = np.average(X, 0, weights), np.average(y, 0, weights)
        weighted = (X - self.centre_).T * weights
        self.coef_ = np.linalg.solve(
            weighted @ (X - self.centre_) + 30 * np.eye(X.shape[1]), weighted @ (y - self.mean_)
        )
        return self

    def predict(self, X):
        return (np.asarray(X) - self.centre_) @ self.coef_ + self.mean_


class QuickRidgeClassifier(ClassifierMixin, BaseEstimator):
    """Likewise, with balanced classes."""

    def fit(self, X, y):
        self.classes_, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
        self.ridge_ = QuickRidge().fit(X, np.eye(len(counts))[codes], (counts.mean() / counts)[codes])
        return self

    def predict(self, X):
        return self.classes_[self.ridge_.predict(X).argmax(axis=1)]


# So that the evaluator treats them as the linear models that they stand for.
vars(linear_model).update(QuickRidge=QuickRidge, QuickRidgeClassifier=QuickRidgeClassifier)


class Simulated(NamedTuple):
    X: pd.DataFrame
    y: np.ndarray
    model: Any
    options: dict


def _grid(**sizes):
    """A row for each combination, with a recording for each value of all levels but the last."""
    rows = pd.MultiIndex.from_product(map(range, sizes.values()), names=list(sizes)).to_frame(index=False)
    *outer, last = sizes
    return rows.assign(recording=rows.groupby(outer).ngroup(), onset=10.0 * rows[last])


def _shared(rng, rows, *levels, size=1.0):
    """Six features that are equal for all rows that agree in these levels."""
    codes = rows.groupby(list(levels)).ngroup().to_numpy()
    return size * rng.normal(size=(codes.max() + 1, 6))[codes]


def _noise(rng, rows, size=0.5):
    return size * rng.normal(size=(len(rows), 6))


def _study(rows, values, y, effect, *levels, model=None, **options):
    """The effect lies on the last three features."""
    y = np.asarray(y)
    values = values + effect * np.outer(y, [0, 0, 0, 1, 1, 1])
    index = pd.MultiIndex.from_frame(rows[["subject", "recording", "onset", *levels]])
    if model is None:  # logistic regression is quick only where each permutation has the same folds
        has_both = pd.Series(y).groupby(rows.subject.to_numpy()).nunique() == 2
        model = LogisticRegression(C=0.1, class_weight="balanced") if has_both.all() else QuickRidgeClassifier()
    return Simulated(pd.DataFrame(values, index).add_prefix("x"), y, model, options)


def _recordings(rng, rows):
    return _shared(rng, rows, "subject", size=0.7) + _shared(rng, rows, "recording", size=0.7) + _noise(rng, rows)


def _coin(rng, rows):
    return rng.integers(2, size=rows.subject.max() + 1)[rows.subject]


def paired(rng, effect):
    """20 people, one recording per condition, in random order"""
    rows = _grid(subject=20, run=2, window=6)
    return _study(rows, _recordings(rng, rows), rows.run ^ _coin(rng, rows), 0.8 * effect, "run")


def patients(rng, effect):
    """20 patients and 20 controls"""
    rows = _grid(subject=40, window=4)
    return _study(rows, _recordings(rng, rows), rows.subject % 2, effect)


def unequal_groups(rng, effect):
    """12 patients and 48 controls, with 2 to 8 rows each"""
    rows = _grid(subject=60, window=8)
    rows = rows[rows.window < rng.integers(2, 9, 60)[rows.subject]]
    return _study(rows, _recordings(rng, rows), (rows.subject < 12) * 1, effect)


def converts(rng, effect):
    """40 patients and controls, of whom two were recorded as both"""
    rows = _grid(subject=40, run=2, window=2)
    return _study(rows, _recordings(rng, rows), rows.subject % 2 ^ (rows.subject < 2) & rows.run, effect)


def sessions(rng, effect):
    """Two sessions a person, with four files each"""
    rows = _grid(subject=20, session=2, file=4, window=2)
    values = _shared(rng, rows, "subject", "session") + _noise(rng, rows)
    return _study(rows, values, rows.session ^ _coin(rng, rows), effect, "session")


def missing_sessions(rng, effect):
    """The same in 28 people, with a quarter of the sessions missing"""
    rows = _grid(subject=28, session=2, file=2, window=2)
    rows = rows[rng.random((28, 2))[rows.subject, rows.session] > 0.25]
    values = _shared(rng, rows, "subject", size=0.7) + _shared(rng, rows, "subject", "session", size=0.7)
    return _study(rows, values + _noise(rng, rows), rows.session ^ _coin(rng, rows), effect, "session")


def three_classes(rng, effect):
    """Three conditions in random order"""
    rows = _grid(subject=16, run=3, window=4)
    y = rng.permuted(np.tile([0, 1, 2], (16, 1)), axis=1)[rows.subject, rows.run]
    return _study(rows, _recordings(rng, rows), y, 0.7 * effect, "run")


def _wandering(rng, rows):
    """A series of its own for each subject, whose first 50 steps are dropped."""
    n_subjects = rows.subject.max() + 1
    steps = rng.normal(size=(n_subjects, 50 + len(rows) // n_subjects, 6))
    return lfilter([0.3], [1, -0.95], steps, axis=1)[:, 50:].reshape(-1, 6) + _noise(rng, rows, 0.3)


def blocked_trials(rng, effect):
    """Trials in four blocks that the table does not name; the features wander"""
    rows = _grid(subject=16, trial=40)
    y = rng.permuted(np.tile([0, 0, 1, 1], (16, 1)), axis=1)[rows.subject, rows.trial // 10]
    return _study(rows, _wandering(rng, rows), y, 0.6 * effect, "trial")


def rare_class(rng, effect):
    """One trial in ten is a target; the features wander"""
    rows = _grid(subject=16, trial=40)
    return _study(rows, _wandering(rng, rows), (rng.random(len(rows)) < 0.1) * 1, 0.5 * effect, "trial")


def fixed_order(rng, effect):
    """Always rest and then the task, while all features drift"""
    rows = _grid(subject=20, window=20)
    values = _noise(rng, rows, 1) + rows[["window"]].to_numpy() / 15
    return _study(rows, values, (rows.window >= 10) * 1, 0.7 * effect)


def fixed_runs(rng, effect):
    """The same in two numbered files"""
    rows = _grid(subject=20, run=2, window=10)
    values = _noise(rng, rows, 1) + (10 * rows.run + rows.window).to_numpy()[:, None] / 15
    return _study(rows, values, rows.run, 0.7 * effect, "run")


def mirrored_order(rng, effect):
    """Always rest, task, task and rest, while all features drift; naive Bayes"""
    rows = _grid(subject=16, window=24)
    values = _noise(rng, rows, 1) + rows[["window"]].to_numpy() / 6
    return _study(rows, values, np.isin(rows.window // 6, [1, 2]) * 1, 0.8 * effect, model=GaussianNB())


def trial(rng, effect):
    """18 treated people and 22 controls, before and after; everybody changes with time"""
    rows = _grid(subject=40, session=2, window=2)
    values = _recordings(rng, rows) + rows[["session"]].to_numpy()
    return _study(rows, values, (rows.subject < 18) * rows.session, 1.5 * effect, "session")


def classrooms(rng, effect):
    """A label per classroom, of 16, given as `groups`"""
    rows = _grid(subject=80, window=2)
    rows = rows.assign(room=rows.subject // 5)
    values = _shared(rng, rows, "room") + _shared(rng, rows, "subject", size=0.5) + _noise(rng, rows)
    return _study(rows, values, rows.room % 2, 1.8 * effect, groups=rows.room.to_numpy())


def _two_sites(rng, effect, **options):
    rows = _grid(subject=60, window=3)
    rows = rows.assign(site=rows.subject // 30)
    values = _recordings(rng, rows) + np.outer(rows.site, [1.5, 1.5, 1.5, 0, 0, 0])
    return _study(rows, values, (rows.subject % 30 < 7 + 16 * rows.site) * 1, 1.2 * effect, "site", **options)


def site(rng, effect):
    """Patients mostly from one site, given as `confounds`"""
    return _two_sites(rng, effect, confounds="site")


def unnamed_site(rng, effect):
    """The same, where the site is only a column of the table"""
    return _two_sites(rng, effect)


def age(rng, effect):
    """Patients are older by one standard deviation; age is given as `confounds`"""
    rows = _grid(subject=60, window=3)
    y = rows.subject % 2
    rows = rows.assign(age=(50 + 10 * (rng.normal(size=60)[rows.subject] + y)).round())
    values = _recordings(rng, rows) + np.outer(rows.age / 10, [1, 1, 1, 0, 0, 0])
    return _study(rows, values, y, effect, "age", confounds="age")


def several_at_once(rng, effect):
    """Three unequal groups, age and site as `confounds`, and missing sessions"""
    rows = _grid(subject=90, session=2, window=2)
    rows = rows[(rows.session == 0) | (rng.random(90) < 0.6)[rows.subject]]
    y = np.searchsorted([45, 75], rows.subject, side="right")
    rows = rows.assign(
        age=(50 + 10 * rng.normal(size=90)[rows.subject] + 6 * y).round(),
        site=(rng.random(90)[rows.subject] < 0.25 + 0.25 * y) * 1,
    )
    values = _recordings(rng, rows) + np.outer(rows.age / 10 + rows.site, [1, 1, 1, 0, 0, 0])
    return _study(rows, values, y, effect, "session", "age", "site", confounds=["age", "site"])


def drowsy_patients(rng, effect):
    """Patients are drowsy in more of their rows; that is given as `confounds`"""
    rows = _grid(subject=40, window=10)
    y = rows.subject % 2
    rows = rows.assign(drowsy=rng.random(len(rows)) < 0.1 + 0.25 * y)
    values = _recordings(rng, rows) + np.outer(rows.drowsy, [4, 4, 4, 0, 0, 0])
    return _study(rows, values, y, 1.5 * effect, "drowsy", confounds="drowsy")


def number_per_person(rng, effect):
    """A number per person that rises with age, given as `confounds`"""
    rows = _grid(subject=50, window=3)
    rows = rows.assign(age=rng.normal(size=50)[rows.subject])
    values = _recordings(rng, rows) + np.outer(rows.age, [1, 1, 1, 0, 0, 0])
    y = 0.7 * rows.age + rng.normal(size=50)[rows.subject]
    return _study(rows, values, y, 0.5 * effect, "age", model=QuickRidge(), confounds="age")


def ratings_within(rng, effect):
    """A rating per trial; ratings and features both rise with time"""
    rows = _grid(subject=20, trial=20)
    trend, own = rows.trial.to_numpy() / 10, rng.normal(size=len(rows))
    values = _noise(rng, rows, 1) + trend[:, None] + 0.25 * effect * own[:, None]
    return _study(rows, values, 1.5 * rng.normal(size=20)[rows.subject] + trend + own, 0, model=QuickRidge())


def ratings_between(rng, effect):
    """A rating per trial; the features follow only a person's mean"""
    rows = _grid(subject=30, trial=8)
    level = rng.normal(size=30)[rows.subject]
    values = _recordings(rng, rows) + 0.6 * effect * level[:, None]
    return _study(rows, values, 2 * level + rng.normal(size=len(rows)), 0, model=QuickRidge())


def wandering_ratings(rng, effect):
    """Eight people, whose ratings and features both wander"""
    rows = _grid(subject=8, window=60)
    return _study(rows, _wandering(rng, rows), _wandering(rng, rows)[:, 0], 0.4 * effect, model=QuickRidge())


def _three_to_one(rng, effect, *steps):
    rows = _grid(subject=16, run=2, window=12)
    rows = rows[(rows.run == 0) | (rows.window < 4)]
    return _study(rows, _recordings(rng, rows), rows.run, effect, model=make_pipeline(*steps))


def scaled_linear(rng, effect):
    """Recordings of 3:1, scaled by subject; logistic regression"""
    return _three_to_one(rng, effect, GroupScaler(), SimpleImputer(), LogisticRegression(class_weight="balanced"))


def scaled_bayes(rng, effect):
    """The same with `equal_recordings=True` and naive Bayes"""
    return _three_to_one(rng, effect, GroupScaler(equal_recordings=True), GaussianNB())


def baseline(rng, effect):
    """Scaled by the first part of the recording of rest; logistic regression"""
    rows = _grid(subject=20, run=2, window=16)
    rows = rows[(rows.run == 0) | (rows.window < 8)]
    rows = rows.assign(recording=rows.run)
    values = _shared(rng, rows, "subject") + _shared(rng, rows, "subject", "run", size=0.5) + _noise(rng, rows)
    scaler = GroupScaler(baseline={"recording": "0", "onset": (0, 80)})
    return _study(rows, values, rows.run, 0.6 * effect, model=make_pipeline(scaler, LogisticRegression()))


def _many_skewed(rng, rows, y, effect, **options):
    """60 log-normal features in six correlated sets, like raw band powers. One in ten values is missing."""
    logs = np.repeat(_recordings(rng, rows), 10, axis=1) + 0.7 * rng.normal(size=(len(rows), 60))
    values = np.exp(0.8 * (logs + effect * np.outer(y, np.arange(60) >= 30)))
    values[np.repeat(rng.random((len(rows), 3)) < 0.1, 20, axis=1)] = np.nan
    index = pd.MultiIndex.from_frame(rows[["subject", "recording", "onset"]])
    return Simulated(pd.DataFrame(values, index).add_prefix("x"), np.asarray(y), None, options)


def skewed_pairs(rng, effect):
    """12 people in two conditions; 60 skewed features with gaps"""
    rows = _grid(subject=12, run=2, window=3)
    return _many_skewed(rng, rows, rows.run, 1.5 * effect)


def skewed_groups(rng, effect):
    """12 patients and 48 controls; 60 skewed features with gaps"""
    rows = _grid(subject=60, window=2)
    return _many_skewed(rng, rows, (rows.subject < 12) * 1, -2 * effect)


def skewed_three_to_one(rng, effect):
    """18 people with 11 windows in one condition and 3 in the other; 60 skewed features with no lasting level"""
    rows = _grid(subject=18, run=2, window=11)
    rows = rows[(rows.run == 0) | (rows.window < 3)]
    rows = rows.assign(onset=np.where(rows.run, 50 * rows.window, rows.onset))
    values = rng.lognormal(size=(len(rows), 60)) * np.exp(effect * np.outer(rows.run, np.arange(60) >= 30))
    index = pd.MultiIndex.from_frame(rows[["subject", "recording", "onset"]])
    return Simulated(pd.DataFrame(values, index).add_prefix("x"), rows.run.to_numpy(), None, {})


def crossover(rng, effect):
    """A crossover of 13 and 7 people, with a large effect of the period"""
    rows = _grid(subject=20, session=2, window=2)
    values = _recordings(rng, rows) + 3 * rows[["session"]].to_numpy()
    return _study(rows, values, rows.session ^ (rows.subject < 7), 0.8 * effect, "session")


def noisier_patients(rng, effect):
    """10 patients who scatter three times as widely as 40 controls"""
    rows = _grid(subject=50, window=2)
    y = (rows.subject < 10) * 1
    return _study(rows, _recordings(rng, rows) * (1 + 2 * y.to_numpy()[:, None]), y, 3 * effect)


def group_by_condition(rng, effect):
    """12 patients and 24 controls, who differ, and who all change from before to after; the group is `by`"""
    rows = _grid(subject=36, session=2, window=2)
    is_patient, after = (rows.subject < 12).to_numpy(), rows.session.to_numpy()
    values = _recordings(rng, rows) + (is_patient + after)[:, None]
    values[:, 3:] += 1.2 * effect * (is_patient * after)[:, None]
    return _study(rows, values, after, 0, "session", by=is_patient)


def two_by_two(rng, effect):
    """16 people in two tasks at two loads, which each have an effect; the load is `by`"""
    rows = _grid(subject=16, task=2, load=2, window=2)
    values = _recordings(rng, rows) + (rows.task + rows.load).to_numpy()[:, None]
    values[:, 3:] += 1.3 * effect * (rows.task * rows.load).to_numpy()[:, None]
    return _study(rows, values, rows.task, 0, by=rows.load.to_numpy())


def matched_pairs(rng, effect):
    """16 pairs of a patient and a sibling, given as `groups`"""
    rows = _grid(subject=32, window=2)
    rows = rows.assign(family=rows.subject // 2)
    values = _shared(rng, rows, "family", size=2) + _recordings(rng, rows)
    return _study(rows, values, rows.subject % 2, 1.2 * effect, groups=rows.family.to_numpy())


def _with_fdr(design):
    def changed(rng, effect):
        study = design(rng, effect)
        return study._replace(options=study.options | {"correction": "fdr"})

    changed.__name__, changed.__doc__ = f"{design.__name__}_fdr", "The same with the false discovery rate"
    return changed


ONLY_FOR_CONTRASTS = [
    *(skewed_pairs, _with_fdr(skewed_pairs), skewed_groups, _with_fdr(skewed_groups)),
    *(skewed_three_to_one, _with_fdr(skewed_three_to_one), noisier_patients),
    *(crossover, group_by_condition, two_by_two, matched_pairs),
]
DESIGNS = [
    *(paired, patients, unequal_groups, converts, sessions, missing_sessions, three_classes),
    *(blocked_trials, rare_class, fixed_order, fixed_runs, mirrored_order, trial),
    *(classrooms, site, unnamed_site, age, several_at_once, drowsy_patients),
    *(number_per_person, ratings_within, ratings_between, wandering_ratings, scaled_linear, scaled_bayes, baseline),
]
