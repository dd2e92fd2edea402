"""The result of an evaluation."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._display import _charts, _html
from ..._runtime._providers import provider
from ...base._findings import Finding, Section, metric_in_words
from .._contrast._of_evaluation import differences_of
from .._design._plan import Plan
from .._design._summary import DesignSummary
from ._cross_validation import Fit
from ._files import contents_of, plain, write_files
from ._further_scores import class_scores_of, person_scores_of, scores_of
from ._halves import Halves, halves_of
from ._held_out import held_out_features
from ._importance import importances
from ._intervals import of_any, of_score
from ._pairing import NoPairing, Pairing
from ._quality_table import quality_table
from ._tests import PermutationResult


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What :func:`evaluate` found. It is not built by hand, and its attributes cannot be set.

    Attributes
    ----------
    verdict : str
        The result in plain sentences.
    outcome : {"predicts", "no_evidence", "untested", "untrustworthy"}
        The same, for programs.
    metric : str
        The score's name.
    score, chance : float
        The score over the pooled held-out predictions, and what it would be without information.
    pvalue, z, null_scores, scheme
        As in :class:`PermutationResult`.
    tests : dict of str to PermutationResult
        Each test behind `pvalue`. Mostly that is just ``"labels"``. Ratings have ``"within"`` and ``"between"``
        people instead, whose scores are correlations. ``"equal_rows"`` takes its place where scaling by subject
        could give the label away. ``"beyond"`` must hold too where the label goes with time or a confound.
    design : DesignSummary
        How the study was understood.
    fold_scores : ndarray of shape (n_folds,)
    subject_scores : pandas.Series
        NaN where one subject's rows do not define the score.
    predictions : pandas.DataFrame
        The held-out rows, with the index of `X` and the columns ``true``, ``predicted`` and ``fold``.
    subjects : ndarray
        The subject of each row of `predictions`.
    findings : list of Finding
        From :func:`audit`, and from the `sections`.
    sections : dict of str to Section
        What the model's own steps add to the report, by name. ``"strangers"`` says how strangers' hearts were tried.
    target : str
        The label's name.
    classes : ndarray or None
        The distinct labels, sorted. None for a regressor.
    n_groups : int
        Number of subjects, or of the groups given.
    seed : int
        The ``random_state`` that reproduces the result.

    Examples
    --------
    See :func:`evaluate`.
    """

    verdict: str
    outcome: str
    metric: str
    score: float
    chance: float
    pvalue: float
    z: float
    null_scores: np.ndarray
    scheme: str
    tests: dict[str, PermutationResult]
    design: DesignSummary
    fold_scores: np.ndarray
    subject_scores: pd.Series
    predictions: pd.DataFrame
    subjects: np.ndarray
    findings: list[Finding]
    sections: dict[str, Section]
    target: str
    classes: np.ndarray | None
    n_groups: int
    seed: int
    _plan: Plan
    _fit: Fit
    _pairing: Pairing | NoPairing | None = None  # the default also serves results that were pickled without it

    @property
    def transfer(self) -> dict[str, float] | None:
        """The values of the section ``"transfer"``, if there is one.

        A cross-modal classifier gives its ``mapping_r2`` on the held-out rows there, and the ``direct_score`` of the
        same classifier on the source side itself.
        """
        return dict(self.sections["transfer"].values) if "transfer" in self.sections else None

    @cached_property
    def interval(self) -> tuple[float, float]:
        """95% interval of the score, over other people both to train and to test on.

        It is computed on first use, from the cross-validation of 60 halves of the people.
        """
        return of_score(self.metric, self.score, self.chance, self._halves)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The score and the figures beside it, each with its ``value`` and its interval's ``low`` and ``high``.

        After ``score`` come those that apply: the correlations ``within`` and ``between`` people for ratings, the
        ``unscaled`` score of a model that scales by subject, and the score of the ``confounds_alone`` with the
        ``gain`` over it. A model with coupling features has its score with the hearts of ``strangers``, and what the
        true ``pairing`` adds to that on the same rows. A vote or stack has each member's score ``alone``, and what it
        ``adds``.
        """
        return scores_of(self._plan, self._fit, self.chance, self._halves, self._pairing)

    @cached_property
    def person_scores(self) -> pd.DataFrame | None:
        """Where each person has one class: by class, the ``sensitivity``, ``specificity`` and ``auc`` over people.

        A person is given the class that most of their rows get. The columns are those of `scores`.
        """
        return person_scores_of(self._plan, self._fit, self._halves)

    @cached_property
    def class_scores(self) -> pd.DataFrame | None:
        """By class, the ``precision``, ``recall`` and ``f1`` over the held-out rows. None for a regressor.

        The columns are those of `scores`. A class that is never predicted has no precision. Precision and F1 depend on
        how common a class is among the rows.
        """
        return class_scores_of(self._plan, self._fit, self._halves)

    @cached_property
    def _halves(self) -> Halves:
        return halves_of(self._plan, self._fit)

    @cached_property
    def importances(self) -> pd.DataFrame:
        """How far the score falls when a feature is shuffled among the held-out rows.

        Columns ``importance`` and its ``std`` over the shuffles, highest first. Rows whose ``kind``
        is ``"set"``, ``"channel"`` or ``"band"`` shuffle all columns of one featurizer, scalp site or EEG band
        together, which shows what correlated features hide one by one. Empty where the last step takes
        signals.
        """
        return importances(self._plan, self._fit)

    @cached_property
    def differences(self) -> pd.DataFrame | None:
        """Which way each feature differs with the label: the ``pairs`` of :func:`~skbrainheart.stats.contrast`.

        They are of the features before any scaling or imputation. None where the model has no table of features, or
        the study is too small for a contrast.
        """
        return differences_of(self._plan)

    @cached_property
    def quality(self) -> pd.DataFrame:
        """One row per recording: its rows, those with missing features, the reasons, and its beats' quality."""
        return quality_table(self._plan.study)

    @cached_property
    def robustness(self) -> pd.DataFrame:
        """:func:`~skbrainheart.robustness.robustness_test` on the held-out rows, each with its own fold's model."""
        return provider("robustness")(held_out_features(self._plan, self._fit))

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of ``results.json``.

        Returns
        -------
        dict
            Of plain Python values. An undefined number is None.
        """
        return contents_of(self, self._plan)

    def save(self, directory: str | os.PathLike, *, command: str | None = None, robustness: bool = False) -> Path:
        """Write ``report.html``, ``results.json`` and ``predictions.csv``, whole or not at all.

        Parameters
        ----------
        directory : path-like
            Made if need be. Files of those names are replaced.
        command : str, optional
            The command or script that produced the result, for the report's last section.
        robustness : bool, default=False
            Whether to add a section on how far artifacts move the predictions.

        Returns
        -------
        pathlib.Path
            The report.
        """
        content = self.to_dict()
        content["command"] = command
        content["robustness"] = plain(self.robustness.to_dict("records")) if robustness else None
        return write_files(self, content, Path(directory).expanduser(), self._plan.study.running.n_jobs)

    def __repr__(self) -> str:
        return f"<Evaluation: {self.verdict}>"

    @_html.never_raising
    def _repr_html_(self) -> str:
        metric, marks = metric_in_words(self.metric), {"true labels": self.score}
        if "equal_rows" in self.tests:  # the null is then that of this score
            marks["equal rows"] = self.tests["equal_rows"].score
        interval = vars(self).get("interval", [np.nan])  # only if it is known, since it takes 60 cross-validations
        figures = {
            metric: self.score,
            "95% interval": " to ".join(map(_html.in_words, interval)) if np.isfinite(interval).all() else None,
            "chance": self.chance,
            "p": self.pvalue,
            "held-out rows": f"{len(self.predictions):,}",
            "folds": len(self.fold_scores),
        }
        sections = (
            _html.folded(section.title or section.name, _html.paragraph(section.text), _html.facts(section.values))
            for section in self.sections.values()
        )
        return _html.card(
            "Evaluation",
            _html.paragraph(self.verdict),
            _html.facts(figures),
            _charts.null_histogram(self.null_scores, marks, metric[0].upper() + metric[1:]),
            _html.findings(self.findings),
            _html.folded("Design", _html.paragraph(self.design.words)),
            *sections,
            _html.aside("More is in .scores, .importances and .quality, and .save(folder) writes the full report."),
        )


def interval_of_difference(first: Evaluation, second: Evaluation) -> tuple[float, float]:
    """Of their scores. With one seed, both were cross-validated on the same halves."""
    differences = first._halves.figures["score"] - second._halves.figures["score"]
    return of_any(first.score - second.score, differences, first._halves)
