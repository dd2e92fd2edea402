"""One result of the audit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """Something that bears on how far a result can be trusted.

    Attributes
    ----------
    code : str
        A stable name, for programs.
    severity : {"problem", "warning", "note"}
        A problem means that the score cannot be trusted. A warning limits what it shows.
    message : str
        What was found and what to do, in plain words. The first sentence stands alone.

    Examples
    --------
    >>> from skbrainheart.model_selection import Finding
    >>> print(Finding("few_subjects", "warning", "There are only 4 subjects."))
    There are only 4 subjects.
    """

    code: str
    severity: str
    message: str

    def __str__(self) -> str:
        return self.message
