"""How the result changes with one setting, as lines, or with two, as a heat map."""

import json
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from pso_study.counting.terms import PRECISION
from pso_study.experiment.completion import column
from pso_study.experiment.curves import grid_of, kinds_of, shows_errors
from pso_study.experiment.fairness import require_equal
from pso_study.experiment.labels import labelled
from pso_study.experiment.sweeps import as_text, stated
from pso_study.reporting.style import Kind, literal, styled

TERMS = ("max_evals", "max_constraint_evals", "eq_tol")  # which can be swept too
TITLES = {"error": "Median error", "fun": "Median final value"}


@styled()
def plot_sweep(rows: pd.DataFrame, setting: str, second: str | None = None) -> Figure:
    """A panel for each problem, with the median error, or else the median final value.

    One setting gives a line for each combination of the others, with the middle half of its runs.
    Two give a heat map for each. A method without these settings is shown beside the sweep. A run
    that is not feasible counts as the worst.
    """
    names = [setting] if second in (None, setting) else [setting, second]
    table = medians(rows, names)
    return _lines(table, setting) if len(names) == 1 else _heat_maps(table, *names)


def medians(rows: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """For each problem and label: the quartiles `of` its "error" or "fun", and its settings.

    Those are `x` and `y`. Labels that differ in nothing else form a `series`, which is empty for a
    label that lacks one of them.
    """
    terms = [name for name in names if name in TERMS and name in rows]
    for name in terms:  # rows made under other terms share their labels
        rows = rows.assign(label=rows["label"] + f", {name}=" + rows[name].map(as_text))
    runs = labelled(rows)
    for _, alike in runs.groupby(["problem", *terms], dropna=False):
        require_equal(alike)
    for axis, name in zip("xy", names, strict=False):
        runs[axis] = stated(runs, name)
        if runs[axis].isna().all():
            known = sorted(set().union(*map(json.loads, column(runs, "options").dropna())))
            raise ValueError(f"No run has the setting {name!r}. These rows have {known}.")
    axes = list("xy"[: len(names)])
    swept = runs[runs[axes].notna().all(axis="columns")]
    if swept.empty:
        raise ValueError(f"No run has both of the settings {names}. Draw each by itself.")
    runs["series"] = _series(swept, names)
    lines = []
    for _, of_problem in runs.groupby("problem", sort=False):
        of = "error" if shows_errors(of_problem) else "fun"
        maximize = of == "fun" and bool(of_problem["maximize"].iloc[0])
        for _, own in of_problem.groupby("label", sort=False):
            values = own[of].where(own["feasible"], -np.inf if maximize else np.inf)
            values = values.clip(lower=PRECISION) if of == "error" else values
            line = own[["problem", "label", "series", *axes]].iloc[0].to_dict()
            line |= {"of": of, "maximize": maximize, "median": np.median(values)}
            line["low"] = np.quantile(values, 0.25, method="lower")
            line["high"] = np.quantile(values, 0.75, method="higher")
            lines.append(line)
    table = pd.DataFrame(lines, dtype=object).astype(
        dict.fromkeys(["median", "low", "high"], float)
    )
    places = table[table["series"].notna()].groupby(["problem", "series", *axes], sort=False)
    for labels in places["label"].unique()[places.size() > 1]:
        raise ValueError(f"The labels {list(labels)} have the same settings. Keep one of them.")
    return table.replace({name: [np.inf, -np.inf] for name in ("median", "low", "high")}, np.nan)


def _series(swept: pd.DataFrame, names: Sequence[str]) -> pd.Series:
    """Each row's method, with those of its other options that vary among that method's rows."""
    series = column(swept, "method").fillna("Sweep").astype(object)
    for _, own in swept.groupby(series.copy()):
        options = set().union(*map(json.loads, column(own, "options").dropna().unique()))
        for name in sorted(options - set(names)):
            values = stated(own, name)
            if values.nunique(dropna=False) > 1:
                series[values.dropna().index] += f", {name}=" + values.dropna().map(as_text)
    return series


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)


def _in_order(values: pd.Series) -> list[Any]:
    distinct = list(values.dropna().unique())
    return sorted(distinct) if _are_numbers(distinct) else distinct


def _texts(values: Sequence[Any]) -> list[str]:
    return [f"{value:.4g}" if isinstance(value, float) else literal(str(value)) for value in values]


def _lines(table: pd.DataFrame, setting: str) -> Figure:
    """A line for each series, and a level one for each other label."""
    values = _in_order(table["x"][table["series"].notna()])
    places = dict(zip(values, values if _are_numbers(values) else range(len(values)), strict=True))
    table = table.assign(name=table["series"].fillna(table["label"]), level=table["series"].isna())
    lines = table.groupby(["name", "level"], sort=False)
    figure, axes = grid_of(table["problem"].unique(), 3.2, below=0.4 + 0.15 * len(lines))
    kinds = kinds_of(map(str, range(len(lines))))
    handles, names = [], []
    for ((name, is_level), own), kind in zip(lines, kinds.values(), strict=True):
        for problem, part in own.groupby("problem", sort=False):
            if is_level:
                line = axes[problem].axhline(part["median"].iloc[0], **kind.line(linestyle="--"))
            else:
                line = _draw_line(axes[problem], part.assign(x=part["x"].map(places)), kind)
        handles.append(line)
        names.append(literal(name))
    for problem, own in table.groupby("problem"):
        ax, of = axes[problem], own["of"].iloc[0]
        ax.set(xlabel=literal(setting), ylabel=TITLES[of])
        if of == "error" and own["median"].notna().any():
            ax.set_yscale("log")
        if not _are_numbers(values):
            ax.set_xticks(range(len(values)), _texts(values), rotation=30, ha="right")
        elif values[0] > 0 and values[-1] >= 100 * values[0]:
            ax.set_xscale("log")
    figure.legend(handles, names, loc="outside lower center", ncols=2)
    return figure


def _draw_line(ax: Any, part: pd.DataFrame, kind: Kind) -> Any:
    part = part.astype({"x": float}).sort_values("x")
    ax.fill_between(part["x"], part["low"], part["high"], color=kind.color, alpha=0.15, linewidth=0)
    [line] = ax.plot(part["x"], part["median"], **kind.line(marker=kind.marker))
    return line


def _heat_maps(table: pd.DataFrame, first: str, second: str) -> Figure:
    swept, others = table[table["series"].notna()], table[table["series"].isna()]
    across, down = _in_order(swept["x"]), _in_order(swept["y"])[::-1]
    parts = {
        problem if swept["series"].nunique() == 1 else f"{problem}\n{series}": part
        for (problem, series), part in swept.groupby(["problem", "series"], sort=False)
    }
    height = 1.5 + 0.36 * len(down) + 0.2 * others["label"].nunique()
    figure, axes = grid_of(list(parts), height, below=0.3, across=2 if len(across) <= 6 else 1)
    for title, part in parts.items():
        ax, (problem, of) = axes[title], part[["problem", "of"]].iloc[0]
        _draw_cells(ax, part, across, down, swept["median"][swept["problem"] == problem].dropna())
        ax.set(xlabel=literal(first), ylabel=literal(second))
        ax.set_title(f"{literal(title)}: {TITLES[of].lower()}", size=13)
        beside = others[others["problem"] == problem][["label", "median"]].to_numpy()
        notes = [f"{literal(label)}: {_figure(median, of)}" for label, median in beside]
        where = {"xycoords": ax.xaxis.label, "ha": "center", "va": "top", "size": 11}
        ax.annotate("\n".join(notes), (0.5, -0.2), **where)
    figure.supxlabel("Lighter is better. Each problem has its own scale of colours.", size=11)
    return figure


def _draw_cells(
    ax: Any, part: pd.DataFrame, across: list[Any], down: list[Any], scale: pd.Series
) -> None:
    """One heat map, whose colours span the values in `scale`."""
    of, maximize = part[["of", "maximize"]].iloc[0]
    grid = np.full((len(down), len(across)), np.nan)
    for x, y, median in part[["x", "y", "median"]].itertuples(index=False):
        grid[down.index(y), across.index(x)] = median
        if np.isnan(median):
            place = across.index(x) + 0.5, down.index(y) + 0.5
            ax.text(*place, "infeasible", ha="center", va="center", size=8)
    shade = np.log10 if of == "error" else np.asarray
    low, high = shade([scale.min(), scale.max()]) if len(scale) else (0, 0)
    sns.heatmap(
        shade(grid),
        ax=ax,
        vmin=low,
        vmax=high,
        cmap="viridis" if maximize else "viridis_r",
        cbar=False,
        annot=[[_figure(median, of) for median in line] for line in grid],
        fmt="",
        annot_kws={"size": 10 if of == "error" else 8},
        linewidths=1,
        xticklabels=_texts(across),
        yticklabels=_texts(down),
    )
    ax.tick_params("y", rotation=0)
    ax.grid(False)


def _figure(median: float, of: str) -> str:
    if np.isnan(median):
        return "infeasible"
    return f"{float(f'{median:.2g}'):.4g}" if of == "error" else f"{median:.6g}"
