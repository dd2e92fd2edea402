"""Plots as images that a page can hold."""

import base64
import io
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from .. import viz
from .._runtime._jobs import AUTOMATIC, job, results_of

_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "skbrainheart", "text.usetex": False, "text.parse_math": True}


class Picture(NamedTuple):
    """A plot that any process can draw."""

    plot: str  # its name in `viz`
    subject: Any
    size: tuple[float, float]  # in inches
    options: dict[str, Any] | None = None

    def image(self) -> str:
        plot = getattr(viz, self.plot)
        return image_of(lambda figure: plot(self.subject, ax=figure.subplots(), **self.options or {}), self.size)


def images_of(pictures: dict[str, Picture], n_jobs: int | str | None) -> dict[str, str]:
    """Automatic workers that are at hand draw some, unless this process may have a style that they lack."""
    if n_jobs != AUTOMATIC or "matplotlib" in sys.modules:
        return {name: picture.image() for name, picture in pictures.items()}
    return dict(zip(pictures, results_of(map(job, (each.image for each in pictures.values())), n_jobs), strict=True))


def image_of(draw: Callable[[Any], Any], size: tuple[float, float]) -> str:
    """An SVG as a data address. Inside an image, text cannot act on the page. `draw` is given the figure."""
    import matplotlib
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, with its own fonts
        figure, buffer = Figure(figsize=size, dpi=72, layout="constrained"), io.BytesIO()
        FigureCanvasSVG(figure)
        draw(figure)
        # bbox_inches="tight" would draw everything once more to find the same box.
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)
        box = figure.get_tightbbox().padded(matplotlib.rcParams["savefig.pad_inches"])
        figure.savefig(buffer, format="svg", dpi=100, bbox_inches=box, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
