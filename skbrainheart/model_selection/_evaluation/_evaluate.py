"""The whole evaluation in one call."""

import os
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ..._runtime._jobs import JobOptions
from .._audit._audit import findings_of
from .._design._plan import make_plan
from .._design._summary import summary_of
from .._study._features import with_all_features
from .._study._folds import holds_out_groups
from .._study._inputs import checked_seed, make_study
from ._cross_validation import cross_validate
from ._fusion import fusion_section
from ._held_out import sections_of
from ._pairing import pairing_of
from ._pairing_in_words import pairing_section
from ._permutation import checked_count
from ._result import Evaluation
from ._scores import fold_scores, predictions_of, subject_scores
from ._tests import tests_of
from ._verdict import verdict_of


def evaluate(
    model: Any,
    X: Any,
    y: Any,
    groups: Any = None,
    cv: Any = None,
    scoring: Any = None,
    n_permutations: int | str | None = 1000,
    *,
    blocks: Any = None,
    confounds: Any = None,
    n_pairings: int = 3,
    n_jobs: int | str | None = None,
    random_state: int | None = 0,
    progress: bool | None = None,
    cache_dir: str | os.PathLike | None = None,
) -> Evaluation:
    """Find out whether a model predicts the labels of people that it has not seen.

    The steps at the front of a pipeline that learn nothing run once. All others are fitted inside
    each fold. The study's design is read from `X`, and the score is tested against labels permuted as
    that design allows, given an interval, and audited for leakage. Check ``result.design``.

    Parameters
    ----------
    model : estimator
        A classifier or regressor, or a pipeline that ends in one. It is left unfitted.
    X : table, DataFrame or array-like
        Windows, epochs or recordings, or features that are already computed. Rows that lie wholly
        in a gap are left out.
    y : array-like of shape (n_rows,), or str
        The labels, or the name of their column in `X`. Rows without one are left out.
    groups : array-like of shape (n_rows,), or str, optional
        What to hold out. By default the ``subject`` in the index of `X`. Name larger groups, such as
        families or classrooms, where their members resemble each other or got their label together.
    cv : int, splitter or iterable of splits, optional
        By default 5 folds of whole subjects, stratified by the classes that each subject has. A
        number sets how many such folds.
    scoring : str or scorer, optional
        By default balanced accuracy, or R² for a regressor. It is computed once, over the held-out
        predictions of all folds. A scorer gets row numbers in place of `X`. ``"f1"`` and its like
        are of the class that sorts last, or of 1. With more classes they and ``"roc_auc"`` are means.
    n_permutations : int, "auto" or None, default=1000
        0 skips the test. ``"auto"`` stops once it is clear whether p is under 0.05: after 19 where there is plainly
        no effect, 99 where there plainly is one, and 999 at most. None is 1,000 for a model that is refitted for many
        permutations at once, as linear ones are, and ``"auto"`` for any other.
    blocks : array-like of shape (n_rows,), or str, optional
        Rows that got their label together, within a subject. By default the largest of subjects,
        ``session``, ``run``, recordings, ``block``, ``trial`` and stretches in time over which it is constant.
    confounds : str, list of str, or DataFrame with a row per row, optional
        What else may explain the label, such as site or age: columns of `X`, which are then no
        features. The test allows for them, and their own score is given too.
    n_pairings : int, default=3
        A model with coupling features is also scored with strangers' hearts from the same condition, in up to so
        many pairings. Each computes the features once more. 0 skips that.
    n_jobs : int or "auto", optional
        Number of processes, as in :func:`extract_features`. It does not change the result.
    random_state : int or None, default=0
        Seeds the permutations, the interval, and every step whose own seed is unset. With None a
        seed is drawn, and kept in the result.
    progress : bool, optional
        Whether to show progress bars. By default only in a terminal or notebook.
    cache_dir : path-like, optional
        A folder that keeps each recording's features, as in :func:`~skbrainheart.extract_features`.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> from skbrainheart import evaluate, make_windows
    >>> from skbrainheart.cardiac import ECGBeats, HRVFeatures
    >>> from skbrainheart.datasets import simulate_study
    >>> from skbrainheart.preprocessing import GroupScaler
    >>> X = make_windows(simulate_study(12, duration=30, effect=3, random_state=0), length=15)
    >>> model = make_pipeline(ECGBeats(), HRVFeatures(["MeanNN"]), GroupScaler(), RidgeClassifier())
    >>> result = evaluate(model, X, "label", n_permutations=19)
    >>> result.outcome, result.score
    ('predicts', 1.0)
    """
    count = checked_count(n_permutations)
    if not isinstance(n_pairings, Integral) or n_pairings < 0:
        raise ValueError(f"n_pairings is {n_pairings!r}. Give a whole number, or 0 to try no strangers' hearts.")
    seed, running = checked_seed(random_state), JobOptions(n_jobs, progress, cache_dir)
    study = make_study(
        model, X, y, groups, needs_groups=holds_out_groups(cv), seed=seed, blocks=blocks, confounds=confounds
    )
    plan = make_plan(study, cv, scoring, running)

    fit = cross_validate(plan)
    study = with_all_features(plan.study, fit.folds[0].train, fit.problems)
    plan = replace(plan, study=study)
    tests = tests_of(plan, fit, count)
    test = tests.overall
    chance = plan.metric.chance(study.y, test.null_scores)

    sections = sections_of(plan, fit)
    if fusion := fusion_section(plan, fit):
        sections[fusion.name] = fusion
    if pairing := pairing_of(plan, chance, n_pairings):
        sections["strangers"] = pairing_section(plan, pairing)
    findings = findings_of(plan, len(test.null_scores), sections.values())
    outcome, verdict = verdict_of(plan, tests, chance, findings, pairing)

    return Evaluation(
        verdict=verdict,
        outcome=outcome,
        metric=plan.metric.name,
        score=test.score,
        chance=chance,
        pvalue=test.pvalue,
        z=test.z,
        null_scores=test.null_scores,
        scheme=test.scheme,
        tests=tests.each,
        design=summary_of(study, plan.design),
        fold_scores=fold_scores(plan, fit),
        subject_scores=subject_scores(plan, fit),
        predictions=predictions_of(plan, fit),
        subjects=study.subject_names[study.subjects[np.sort(fit.rows)]],
        findings=findings,
        sections=sections,
        target=study.target,
        classes=study.classes,
        n_groups=study.n_groups,
        seed=study.seed,
        _plan=plan,
        _fit=fit,
        _pairing=pairing,
    )
