"""A contrast's figures as text, rounded as far as their intervals allow."""

import math

import pandas as pd

from ...base._feature_names import short_names

_SHORT_NAMES = {"d_z": "d_z", "d": "d", "r": "r", "partial r": "Partial r"}


def paper_table(overall: pd.DataFrame, pairs: pd.DataFrame, means: pd.DataFrame | None, effect: str) -> pd.DataFrame:
    """A row per feature, and with several comparisons one more for each. `means` are people's, by class."""
    by_class = None if means is None else means.groupby(level=list(range(1, means.index.nlevels)), observed=True)
    centres, spreads = (None, None) if by_class is None else (by_class.mean(), by_class.std())
    has_several = len(pairs) > len(overall)
    rows = []
    for (feature, row), name in zip(overall.iterrows(), short_names(overall.index), strict=True):
        first = {"Feature": name, "n": f"{row['n']:.0f}"}
        if centres is not None and spreads is not None:
            digits = digits_for(2 * spreads[feature].mean())
            for cell, centre in centres[feature].items():
                title = ", ".join(cell) if isinstance(cell, tuple) else cell
                first[f"{title}: mean (SD)"] = f"{number(centre, digits)} ({number(spreads[feature][cell], digits)})"
        if has_several:
            rows.append(first | {"Comparison": "all", "Difference [95% CI]": "", _title(effect): ""} | _test(row))
            for comparison, own in pairs.loc[feature].iterrows():
                rows.append(
                    {"Feature": name, "Comparison": comparison} | _sizes(own, "Difference", effect) | _test(own)
                )
        else:
            comparison = pairs.index[0][1]
            title = f"Slope {comparison}" if comparison.startswith("per unit") else comparison
            rows.append(first | _sizes(row, title, effect) | _test(row))
    return pd.DataFrame(rows).fillna("")


def _title(effect: str) -> str:
    return f"{_SHORT_NAMES[effect]} [95% CI]"


def _sizes(row: pd.Series, title: str, effect: str) -> dict[str, str]:
    return {
        f"{title} [95% CI]": _with_interval(
            row["difference"], row["low"], row["high"], digits_for(row["high"] - row["low"])
        ),
        _title(effect): _with_interval(row["effect_size"], row["effect_low"], row["effect_high"], 2),
    }


def _test(row: pd.Series) -> dict[str, str]:
    dof, statistic = f"{round(row['dof'], 1):g}", number(row["statistic"], 2)
    test = f"F({round(row['dof1'], 1):g}, {dof})" if "dof1" in row else f"t({dof})"
    return {
        "Test": "not tested" if math.isnan(row["statistic"]) else f"{test} = {statistic}",
        "p": _pvalue(row["pvalue"]),
        **({"p beyond drift": _beyond(row)} if "beyond_drift" in row else {}),
        "Corrected p": _pvalue(row["adjusted"]),
    }


def _beyond(row: pd.Series) -> str:
    is_reversed = "dof1" not in row and row["beyond_drift"] * row["difference"] < 0
    return "other sign" if is_reversed else _pvalue(row["beyond_drift_pvalue"])


def _with_interval(value: float, low: float, high: float, digits: int) -> str:
    return "" if math.isnan(value) else f"{number(value, digits)} [{number(low, digits)}, {number(high, digits)}]"


def _pvalue(value: float) -> str:
    if math.isnan(value):
        return ""
    # Rounding must not move a value across 0.05.
    return "< 0.001" if value < 0.001 else f"{value:.4f}" if 0.05 < value < 0.0505 else f"{value:.3f}"


def digits_for(width: float) -> int:
    """The decimals that show two or three figures of an interval of this width."""
    return 1 - math.floor(math.log10(width / 2)) if math.isfinite(width) and width > 0 else 2


def number(value: float, digits: int) -> str:
    """With a true minus sign, which a spreadsheet does not take for a formula."""
    if math.isnan(value):
        return "–"
    if digits > 5 or abs(value) >= 1e7:
        figures = digits + math.floor(math.log10(abs(value))) if value else 0
        return f"{value:.{min(max(figures, 1), 5)}e}".replace("-", "−")
    return f"{value:z.{max(digits, 0)}f}".replace("-", "−")
