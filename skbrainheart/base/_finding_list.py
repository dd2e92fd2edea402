"""The list in which findings are handed to users."""

from collections import Counter

from .._display import _html
from .._runtime._problems import in_a_sentence, plural


class FindingList(list):
    """A list of findings that shows itself as text to read."""

    def __repr__(self) -> str:
        return "[" + ",\n ".join(map(repr, self)) + "]"

    @_html.never_raising
    def _repr_html_(self) -> str:
        counts = [plural(count, severity) for severity, count in Counter(each.severity for each in self).items()]
        title = f"Findings: {in_a_sentence(counts) if counts else 'none'}"
        return _html.card(title, _html.findings(self, fold_notes=False))
