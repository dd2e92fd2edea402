"""A design as users see it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._display import _html
from ..._runtime._problems import in_a_sentence, plural
from .._study._inputs import Study
from ._codes import count
from ._confounds import is_quantity
from ._design import Design
from ._time import NEARLY_ALL, share_in_one_order


@dataclass(frozen=True, eq=False, repr=False)
class DesignSummary:
    """How a study was understood. Print it for plain words, and correct it if they are wrong.

    Attributes
    ----------
    words : str
        All of this in a few sentences.
    levels : dict of str to int
        How the rows nest, from the coarsest level down, with the number of each.
    unit : str
        What got a label, such as ``"subject"``, ``"session"`` or ``"run of trials"``.
    varies : {"between", "within", "both"}
        Whether the label differs between people or inside them.
    fixed_order : bool or None
        Whether nearly everyone had the conditions in one order. None where the table does not tell.
    confounds : tuple of str
        Those that the test allows for.
    rows : pandas.DataFrame
        Each row's ``subject``, ``unit`` number and ``label``, sorted by subject and time.

    Examples
    --------
    >>> from sklearn.dummy import DummyClassifier
    >>> from skbrainheart import evaluate, make_windows
    >>> from skbrainheart.datasets import simulate_study
    >>> X = make_windows(simulate_study(10, duration=20, random_state=0), length=10)
    >>> design = evaluate(DummyClassifier(), X, "label", n_permutations=0).design
    >>> design.levels, design.unit, design.varies
    ({'subject': 10, 'recording': 20, 'row': 40}, 'recording', 'within')
    """

    words: str
    levels: dict[str, int]
    unit: str
    varies: str
    fixed_order: bool | None
    confounds: tuple[str, ...]
    rows: pd.DataFrame = field(repr=False)

    def __str__(self) -> str:
        return self.words

    def __repr__(self) -> str:
        return f"<Design: {self.words}>"

    @_html.never_raising
    def _repr_html_(self) -> str:
        figures = {
            "label given per": self.unit,
            "varies": f"{'between and within' if self.varies == 'both' else self.varies} subjects",
            "fixed order": {True: "yes", False: "no", None: None}[self.fixed_order],
            "confounds": self.confounds or None,
        }
        return _html.card("Design", _html.paragraph(self.words), _html.facts(figures))


def summary_of(study: Study, design: Design, test_in_words: str | None = None) -> DesignSummary:
    levels = {level.name: count(level.codes) for level in design.levels} | {"row": len(study.y)}
    is_both = "between" in design.schemes if design.ratings else not design.varies.all()
    varies = "between" if not design.varies.any() else "both" if is_both else "within"
    confounds = tuple(map(str, study.confounds))
    kinds = [_confound_in_words(str(name), column) for name, column in study.confounds.items()]
    sentences = [
        f"The study has {in_a_sentence([plural(number, name) for name, number in levels.items()])}.",
        _labels_in_words(study, design, varies),
        _order_in_words(study, design),
        f"The test allows for {in_a_sentence(kinds)}." if confounds else "",
        test_in_words or f"To test it, {'; and '.join(scheme.words for scheme in design.schemes.values())}.",
    ]
    order = design.time.order[np.argsort(study.subjects[design.time.order], kind="stable")]
    columns = {"subject": study.subject_names[study.subjects], "unit": design.units.of_row, "label": study.y}
    rows = pd.DataFrame(columns).iloc[order].reset_index(drop=True)
    words = " ".join(filter(None, sentences))
    return DesignSummary(words, levels, design.units.name, varies, has_fixed_order(study, design), confounds, rows)


def has_fixed_order(study: Study, design: Design) -> bool | None:
    if not design.has_order or design.time.ranks is None:
        return None
    return share_in_one_order(study.y, study.subjects, design.time) >= NEARLY_ALL


def _confound_in_words(name: str, column: pd.Series) -> str:
    return f"{name} ({'a quantity' if is_quantity(column) else plural(column.nunique(), 'level')})"


def _labels_in_words(study: Study, design: Design, varies: str) -> str:
    n_changing = int(design.varies.sum())
    some = "each subject" if design.varies.all() else f"{n_changing} of the subjects"
    where = {
        "between": "differs only between subjects",
        "within": f"changes within {some}",
        "both": f"differs between subjects and changes within {some}",
    }[varies]
    unit = "stretch of time" if design.units.name == "stretch" else design.units.name
    if count(design.units.of_row) == len(study.y) and design.units.name == "stretch":
        unit = "row"
    is_usual = n_changing and not design.is_within
    target = "The label" if study.target == "the label" else f"“{study.target}”"
    return f"{target} {where}, and is {'mostly ' if is_usual else ''}given per {unit}."


def _order_in_words(study: Study, design: Design) -> str:
    if not design.has_order:
        return ""
    if design.time.ranks is None:
        return "The order of each subject's conditions is unknown: a column session with numbers would tell it."
    n_people, share = int(design.varies.sum()), share_in_one_order(study.y, study.subjects, design.time)
    if n_people > 1 and share >= NEARLY_ALL:
        return f"The conditions came in one order for {round(share * n_people)} of {n_people} subjects."
    return "The conditions came in no fixed order." if n_people > 1 and design.ratings is None else ""
