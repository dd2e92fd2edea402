"""What all plots share."""

from typing import Any

from .._display._html import shortened

BLUE, ORANGE, GREY = "#1f5f99", "#c8501e", "#9aa3ad"


def axes_or_new(ax: Any, size: tuple[float, float] = (6.0, 3.4)) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend_above(ax: Any) -> None:
    ax.legend(frameon=False, ncols=5, loc="lower center", bbox_to_anchor=(0.5, 1), fontsize="small", columnspacing=1)


def literal(text: Any, longest: int = 32) -> str:
    """A user's text as a label: short, and never read as mathematics."""
    return shortened(text, longest).replace("$", r"\$")


def name_subjects(ax: Any, subjects: Any, offset: float = 0.0) -> None:
    """Along the x axis, one per step from `offset`, unless there are too many to read."""
    names = [literal(name, 14) for name in subjects] if len(subjects) <= 45 else []
    crowded = sum(len(name) + 1 for name in names) > 60
    ax.set_xticks([offset + step for step in range(len(names))], names, rotation=90 * crowded, fontsize="small")
