"""The result of an evaluation, and its files."""

import json
import math
import os
import platform
import warnings
from dataclasses import asdict
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._data._table import group_rows
from ..._runtime._output import csv_text, write_whole
from ..._version import __version__
from .._audit._audit import findings_of
from .._robustness import held_out_robustness
from .._transfer import transfer_figures, transfer_findings
from ._importance import importances
from ._permutation import Run
from ._quality_table import quality_table
from ._verdict import verdict_of

FORMAT = 1  # of results.json
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "mne", "numba")


class Evaluation:
    """What :func:`evaluate` found. It is not built by hand.

    Attributes
    ----------
    verdict : str
        The result in a plain sentence.
    outcome : {"predicts", "no_evidence", "untested", "untrustworthy"}
        The same, for programs.
    metric : str
        The score's name.
    score, chance : float
        The score over the pooled held-out predictions, and what it would be without information.
    interval : tuple of float
        95% interval of the score, from resampling subjects with the models held fixed.
    pvalue, z, null_scores, scheme
        As in :class:`PermutationResult`.
    fold_scores : ndarray of shape (n_folds,)
    subject_scores : pandas.Series
        NaN where one subject's rows do not define the score.
    predictions : pandas.DataFrame
        The held-out rows, with the index of `X` and the columns ``true``, ``predicted`` and ``fold``.
    findings : list of Finding
        From :func:`audit`.
    transfer : dict or None
        For a cross-modal classifier, ``mapping_r2`` on the held-out rows, and the ``direct_score`` of
        the same classifier on the source side itself.
    target : str
        The label's name.
    n_groups : int
        Number of subjects, or of the groups given.
    seed : int
        The ``random_state`` that reproduces the result.

    Examples
    --------
    See :func:`evaluate`.
    """

    def __init__(self, run: Run) -> None:
        study, fit, test = run.study, run.fit, run.test
        self._run, self._truth = run, study.y[fit.rows]
        self.metric, self.target, self.n_groups, self.seed = (run.metric.name, study.target, study.n_groups, run.seed)
        self.score, self.pvalue, self.z = test.score, test.pvalue, test.z
        self.null_scores, self.scheme = test.null_scores, test.scheme
        self.chance = run.metric.chance(study.y, test.null_scores)

        folds = np.repeat(np.arange(len(fit.folds)), [len(fold.test) for fold in fit.folds])
        columns = {"true": self._truth, "predicted": fit.pooled.predict(slice(None)), "fold": folds}
        self.predictions = pd.DataFrame(columns, study.index[fit.rows]).iloc[np.argsort(fit.rows, kind="stable")]
        by_subject = {
            code: np.array(rows) for code, rows in sorted(group_rows(study.subjects[fit.rows].tolist()).items())
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of subsets that lack a class
            self.fold_scores = np.array([self._score(np.flatnonzero(folds == n)) for n in range(len(fit.folds))])
            names = pd.Index(study.subject_names[list(by_subject)], name="subject")
            self.subject_scores = pd.Series(map(self._score, by_subject.values()), names, name=self.metric)
            self.interval = self._bootstrap(list(by_subject.values()))
        self.findings = findings_of(study, run.blocks, run.splitter.observed, len(test.null_scores))
        self.transfer = transfer_figures(run)
        self.findings += transfer_findings(run, self.transfer)
        self.findings.sort(key=lambda finding: ("problem", "warning", "note").index(finding.severity))
        self.outcome, self.verdict = verdict_of(self)

    @cached_property
    def importances(self) -> pd.DataFrame:
        """How far the score falls when a feature is shuffled among the held-out rows.

        Columns ``importance`` and its ``std`` over the shuffles, highest first. Rows whose ``kind``
        is ``"set"`` or ``"channel"`` shuffle all columns of one featurizer or one scalp site together,
        which shows what correlated features hide one by one. Empty where the features are made
        inside the folds.
        """
        return importances(self._run)

    @cached_property
    def quality(self) -> pd.DataFrame:
        """One row per recording: its rows, those with missing features, the reasons, and its beats' quality."""
        return quality_table(self._run.study)

    @cached_property
    def robustness(self) -> pd.DataFrame:
        """:func:`~skbrainheart.robustness.robustness_test` on the held-out rows, each with its own fold's model."""
        return held_out_robustness(self._run)

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of ``results.json``.

        Returns
        -------
        dict
            Of plain Python values. An undefined number is None.
        """
        study = self._run.study
        names = "verdict outcome target metric score chance interval pvalue z scheme n_groups seed fold_scores transfer"
        content = {
            "format": FORMAT,
            **{name: getattr(self, name) for name in names.split()},
            "n_rows": len(study.y),
            "n_permutations": len(self.null_scores),
            "classes": study.classes,
            "findings": [asdict(finding) for finding in self.findings],
            "model": study.model.__repr__(N_CHAR_MAX=100_000),
            "cv": self._run.splitter.description,
            "versions": {
                "skbrainheart": __version__,
                "python": platform.python_version(),
                **{name: version(name) for name in _LIBRARIES},
            },
            "subject_scores": {str(name): score for name, score in self.subject_scores.items()},
            "importances": self.importances.rename_axis("feature").reset_index().to_dict("records"),
            "quality": self.quality.to_dict("records"),
            "unusable_everywhere": self.quality.attrs["everywhere"],
            "null_scores": self.null_scores,
        }
        return _plain(content)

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
        from ...report._page import render_report

        content, folder = {**self.to_dict(), "command": command}, Path(directory).expanduser()
        content["robustness"] = _plain(self.robustness.to_dict("records")) if robustness else None
        predictions = self.predictions.reset_index(allow_duplicates=True)
        files = {
            "predictions.csv": csv_text(predictions),
            "results.json": json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n",
            "report.html": render_report(self, content),
        }
        write_whole({folder / name: text.encode(errors="replace") for name, text in files.items()})
        return folder / "report.html"

    def _score(self, rows: np.ndarray) -> float:
        return self._run.metric.where_defined(self._run.fit.pooled, rows, self._truth[rows])

    def _bootstrap(self, subjects: list[np.ndarray]) -> tuple[float, float]:
        if len(subjects) < 2:
            return np.nan, np.nan
        shape = (2000 if self._run.metric.direct else 500, len(subjects))
        draws = np.random.default_rng([self.seed, 3]).integers(len(subjects), size=shape)
        scores = [self._score(np.concatenate([subjects[number] for number in draw])) for draw in draws]
        low, high = np.nanquantile(scores, [0.025, 0.975])
        return float(low), float(high)

    def __repr__(self) -> str:
        return f"<Evaluation: {self.verdict}>"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
