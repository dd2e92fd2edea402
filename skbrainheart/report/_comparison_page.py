"""The page of a comparison of models."""

from typing import Any

from .. import viz
from ..base._findings import metric_in_words
from ._page import template
from ._pictures import image_of


def render_comparison(comparison: Any, content: dict[str, Any]) -> str:
    """One HTML page that needs no script and no network. It links to each model's own."""
    height = 1.4 + 0.45 * len(comparison.table)
    return template("comparison.html").render(
        content,
        sentences=comparison._sentences,
        metric_name=metric_in_words(content["metric"]),
        figure=image_of(lambda figure: viz.plot_comparison(comparison, ax=figure.subplots()), (7.0, height)),
    )
