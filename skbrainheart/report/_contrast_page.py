"""The page of a contrast."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import viz
from .._data._montage import placed
from ..base._feature_names import by_measure_and_site
from ..viz._map_grid import draw_map_grid
from ._page import template
from ._pictures import image_of

_ALPHA = 0.05
_IN_FOREST, _IN_CLOUDS, _IN_TABLE = 25, 6, 40
_MAPS_ACROSS, _MOST_MEASURES, _MOST_COMPARISONS = 5, 20, 6


def render_contrast(result: Any, content: dict[str, Any]) -> str:
    """One HTML page that needs no other file, no script and no network."""
    related = [{"name": name, "verdict": own.verdict, **_shown(own, 10)} for name, own in result.related.items()]
    is_tested = result["adjusted"].notna().any()
    return template("contrast.html").render(
        content,
        sentences=result._sentences,
        main=_shown(result, _IN_FOREST),
        others=related,
        clouds=_clouds(result) if is_tested else None,
        maps=_maps(result),
        design_figure=image_of(lambda figure: viz.plot_design(result, ax=figure.subplots()), (7.0, 2.6)),
        n_tested=int(result["adjusted"].count()),
        n_found=int((result["adjusted"] <= _ALPHA).sum()),
        n_people=int(result["n"].max()),
        troubled=[row for row in content["quality"] if row["unusable"] or row["incomplete_rows"]],
    )


def _shown(result: Any, most: int) -> dict[str, Any]:
    """The forest plot, and the table of the features that pass, or if those are few, that come nearest."""
    ranked = result.dropna(subset="adjusted").sort_values(["adjusted", "pvalue"])
    if ranked.empty:
        return {"forest": None}
    chosen = ranked.index[: int(np.clip((ranked["adjusted"] <= _ALPHA).sum(), most // 2, _IN_TABLE))]
    table = result.paper_table(chosen)
    height = 0.9 + 0.2 * min(result.pairs["adjusted"].count(), most)
    return {
        "forest": image_of(lambda figure: viz.plot_forest(result, top=most, ax=figure.subplots()), (7.0, height)),
        "columns": list(table.columns),
        "rows": table.to_numpy().tolist(),
        "n_listed": len(chosen),
        "effect": result.effect,
    }


def _clouds(result: Any) -> str:
    features = result["pvalue"].dropna().nsmallest(_IN_CLOUDS).index
    across = min(len(features), 2)
    down = math.ceil(len(features) / across)
    index = result.people.index
    n_cells = 3 if result.classes is None else len(index.droplevel(0).unique())

    def draw(figure: Figure) -> None:
        for number, feature in enumerate(features, 1):
            viz.plot_feature(result, feature, ax=figure.add_subplot(down, across, number))

    return image_of(draw, (4.2 * across, (0.9 + 0.55 * n_cells) * down))


def _maps(result: Any) -> list[str]:
    """A map of the effect size for each measure and comparison, on one scale."""
    sizes, adjusted = (result.pairs[name].unstack() for name in ("effect_size", "adjusted"))
    tested = by_measure_and_site(result.dropna(subset="adjusted").index)
    measures = {name: pd.Series(sites) for name, sites in tested.items() if len(placed(list(sites))[0]) >= 3}
    strongest = sorted(measures, key=lambda name: result["pvalue"][measures[name]].min())[:_MOST_MEASURES]
    measures = {name: features for name, features in measures.items() if name in strongest}
    if not measures:
        return []
    comparisons = result.pairs.index.unique("comparison")[:_MOST_COMPARISONS]
    reach = sizes.loc[pd.concat(measures), comparisons].abs().max(axis=None)

    def grid_of(values: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        columns = {
            (comparison, name): measures[name].map(values[comparison]) for comparison in comparisons for name in names
        }
        return pd.concat(columns, axis=1, sort=False)

    images = []
    for first in range(0, len(measures), _MAPS_ACROSS):
        names = list(measures)[first : first + _MAPS_ACROSS]
        values, marked = grid_of(sizes, names), grid_of(adjusted, names) <= _ALPHA
        draw = partial(draw_map_grid, values=values, marked=marked, label=result.effect, reach=reach)
        images.append(image_of(draw, (1.65 * len(names) + 1.2, 1.65 * len(comparisons) + 0.4)))
    return images
