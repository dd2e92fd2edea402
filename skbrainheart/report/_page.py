"""Fill in the report's template."""

import base64
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from matplotlib.figure import Figure

from .. import viz
from .._data._montage import placed
from ..base._findings import metric_in_words

_MOST_DIFFERENCES = 30
_AFTER_FIGURES = re.compile(r"(?<=\d\)\.) |(?<=\.\d\d\.) ")


def render_report(result: Any, content: dict[str, Any], differences: Any = None) -> str:
    """One HTML page that needs no other file, no script and no network."""
    figures = {
        "design": _image(viz.plot_design, result, (7.0, 2.6)),
        "null": _image(viz.plot_null, result, (7.0, 3.2)),
        "subjects": _image(viz.plot_subject_scores, result, (7.0, 3.0)),
        "predictions": _image(viz.plot_predictions, result, (4.4, 3.7)),
    }
    if len(result.importances):
        kinds = Counter(result.importances["kind"])
        n_bars = min(kinds["feature"], 15) + kinds["set"] + kinds["band"]
        figures["importances"] = _image(viz.plot_importances, result, (7.0, 1.0 + 0.2 * n_bars))
        channels = result.importances.query("kind == 'channel'").importance
        if len(channels) >= 3 and len(placed(list(channels.index))[0]) >= 3:
            label = f"Fall in {metric_in_words(result.metric)}"
            figures["channels"] = _image(
                lambda _, ax: viz.plot_topomap(channels, label=label, ax=ax), result, (5.0, 4.0)
            )
    if differences is not None:
        shown = differences.head(_MOST_DIFFERENCES)
        plot = partial(viz.plot_forest, top=len(shown))
        figures["differences"] = _image(plot, shown, (7.0, 0.9 + 0.2 * len(shown)))
    effects = []
    if content["robustness"] is not None:
        figures["robustness"] = _image(
            lambda found, ax: viz.plot_robustness(found.robustness, ax=ax), result, (6.0, 3.6)
        )
        effects = result.robustness.groupby("kind").mean().reset_index().to_dict("records")
    quality, failed_everywhere = _without_shared_rules(content["quality"])
    return template("report.html").render(
        content,
        sentences=_AFTER_FIGURES.split(content["verdict"], maxsplit=1),
        figures=figures,
        effects=effects,
        metric_name=metric_in_words(result.metric),
        # The recordings that need a look come first.
        quality=sorted(
            quality, key=lambda row: (not (row["unusable"] or row["incomplete_rows"]), not row["own_rules"])
        ),
        failed_everywhere=failed_everywhere,
    )


def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["number"] = lambda value, form=".2f": "–" if value is None else format(value, form)
    return environment.get_template(name)


def _without_shared_rules(quality: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], dict[str, int]]:
    """Each recording with the rules that set it apart, and the count of each rule that nine in ten fail."""
    failed = [list(filter(None, (row.get("failed_rules") or "").split(", "))) for row in quality]
    counts = Counter(rule for rules in failed for rule in rules)
    shared = {rule: count for rule, count in counts.items() if count >= max(0.9 * len(quality), 2)}
    own = ([rule for rule in rules if rule not in shared] for rules in failed)
    return [{**row, "own_rules": rules} for row, rules in zip(quality, own, strict=True)], shared


def _image(plot: Callable[..., Any], result: Any, size: tuple[float, float]) -> str:
    return image_of(lambda figure: plot(result, ax=figure.subplots()), size)


def image_of(draw: Callable[[Figure], Any], size: tuple[float, float]) -> str:
    """An SVG as a data address. Inside an image, text cannot act on the page."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": "skbrainheart", "text.usetex": False, "text.parse_math": True}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, with its own fonts
        figure, buffer = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(buffer, format="svg", bbox_inches="tight", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
