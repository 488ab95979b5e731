"""The paper's claims, each as a number that we measure and a value that it must reach.

`10_replication` describes each measure in words.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pso_study.paper import matching, quoted, resampling, support_effect
from pso_study.reporting.style import BLUE, KINDS

# A new set of runs differs from ours by √2 times as much as a resample does, so 95% is too narrow.
LEVEL = 0.99
NEAR = 0.01  # §4.1 calls its own best on G02 very near the optimum, and that is 0.9% short
IMPROVED = np.log10(2)  # a result counts as improved if its error is at least halved


@dataclass(frozen=True)
class Claim:
    """A claim holds if its measure reaches `needed`. `values` has the measure for each resample."""

    text: str
    measure: str
    values: pd.Series
    needed: float


def of_cases(text: str, cases: str, holds: pd.Series, resample: pd.Series, every: bool) -> Claim:
    """A claim about `every` case, or else about most of them."""
    total = int((resample == 0).sum())
    values = holds.groupby(resample).sum() if total else pd.Series([np.nan])
    return Claim(text, f"{cases}, of {total}", values, total if every else total // 2 + 1)


def about_table2(summary: pd.DataFrame) -> list[Claim]:
    t = matching.compare(summary)
    texts = {
        "count_matches": "Table 2's numbers of evaluations mostly hold",
        "mean_matches": "Table 2's means mostly hold",
        "matches": "Table 2's rows mostly hold in both respects",
    }
    return [of_cases(text, "Rows", t[test], t["resample"], False) for test, text in texts.items()]


def about_optimum(summary: pd.DataFrame) -> Claim:
    t = summary[summary["support_points"]]
    near = matching.relative_error(t, "best") <= NEAR
    text = "PSO+ ends at or very near every optimum (§4.1)"
    return of_cases(text, "Problems", near, t["resample"], every=True)


def about_quoted(summary: pd.DataFrame, limit: int) -> list[Claim]:
    """The claims of §4.2 and §4.3. `limit` is the limit on the evaluations of one of our runs."""
    pairs = quoted.compare(summary[summary["support_points"]])
    claims = []
    for figure in ("best", "mean"):
        lead = pairs[f"on_{figure}"].map({"win": 1, "tie": 0, "loss": -1})
        text = f"Its {figure}s mostly beat those in Tables 3 and 4"
        claims.append(Claim(text, "Wins minus losses", lead.groupby(pairs["resample"]).sum(), 1))

    # Against more evaluations than our limit, we could not lose.
    within = pairs[pairs["quoted_count"] <= limit]
    cheaper = quoted.on_cost(within) == "win"
    text = "It mostly needs fewer evaluations, for a result as good"
    claims.append(of_cases(text, "Results", cheaper, within["resample"], every=False))

    named = quoted.beats_as_named(pairs)
    text = "It mostly wins where §4.2 and §4.3 say that it does"
    return [*claims, of_cases(text, "Results", named["holds"], named["resample"], every=False)]


def about_support(summary: pd.DataFrame) -> list[Claim]:
    """The claims of §4.1, from resamples of runs that have been through `add_speed`."""
    gains = support_effect.gains(summary)
    improved = (gains >= IMPROVED).sum(axis="columns")
    problems = gains.shape[1]

    sides = summary[summary["problem"] != "G11"].pivot(
        index=["resample", "problem"], columns="support_points", values="nfev_to_median"
    )
    sides = sides.reindex(columns=[False, True]).reset_index()
    faster = sides[True] < sides[False]
    return [
        Claim(
            "Support points lower the error (§4.1)",
            "Gain, in powers of ten",
            gains.mean(axis="columns"),
            IMPROVED,
        ),
        Claim(
            "They improve most of the problems (§4.1)",
            f"Problems, of {problems}",
            improved,
            problems // 2 + 1,
        ),
        of_cases(
            "They speed up every problem but G11 (§4.1)",
            "Problems",
            faster,
            sides["resample"],
            every=True,
        ),
    ]


def about_start(costs: pd.DataFrame) -> Claim:
    """From `start.against_rejection`, which has already allowed for chance."""
    hard = costs[costs["hard"]]
    text = "The collinear start is cheaper than rejection (§3.1)"
    return of_cases(text, "Problems", hard["cheaper"], pd.Series(0, hard.index), every=True)


def scores(summary: pd.DataFrame, limit: int) -> dict[str, int]:
    """The measures that any algorithm can be given, from a summary of its runs as they are."""
    summary = summary.assign(resample=0)
    compared = matching.compare(summary)
    on_bests, on_means, cheaper, named = about_quoted(summary, limit)
    measures = {
        "Rows of Table 2 that match": compared["matches"].sum(),
        "Bests as good as published": compared.query("support_points")["best_as_good"].sum(),
        "Optima within 1%": about_optimum(summary).values[0],
        "Lead in bests": on_bests.values[0],
        "Lead in means": on_means.values[0],
        "Fewer evaluations": cheaper.values[0],
        "Wins where named": named.values[0],
    }
    return {heading: int(np.nan_to_num(value)) for heading, value in measures.items()}


def as_table(claims: Mapping[str, list[Claim]], rule: Callable[..., str]) -> pd.DataFrame:
    """A row for each claim and setup, with the interval of its measure.

    `rule(low, high, needed)` gives the verdict.
    """
    lines = []
    for setup, some in claims.items():
        for claim in some:
            value, low, high = resampling.interval(claim.values, LEVEL)
            words = [claim.text, setup, rule(low, high, claim.needed), claim.measure]
            lines.append([*words, value, low, high, claim.needed])
    headings = ["Claim", "Setup", "Verdict", "Measure", "Ours", "From", "To", "Needed"]
    table = pd.DataFrame(lines, columns=headings)
    order = {text: place for place, text in enumerate(table["Claim"].unique())}
    table = table.sort_values("Claim", key=lambda texts: texts.map(order), kind="stable")
    table.attrs["digits"] = dict.fromkeys(headings[-4:], 2)
    table.attrs["groups"] = ["Claim"]
    return table.reset_index(drop=True)


def plot(table: pd.DataFrame) -> Figure:
    """An axis for each claim, with each setup's measure, its interval and its verdict."""
    claims = table.groupby("Claim", sort=False)
    figure, axes = plt.subplots(len(claims), figsize=(9.5, 0.7 + 1.2 * len(claims)), squeeze=False)
    looks = dict(zip(table["Setup"].unique(), matching.LOOKS, strict=False))
    for [ax], (text, lines) in zip(axes, claims, strict=True):
        for place, line in enumerate(lines.itertuples()):
            look = replace(looks[line.Setup], label=line.Setup, size=70)
            ax.hlines(place, line.From, line.To, color=look.color, linewidth=2.5)
            ax.scatter(line.Ours, place, **look.points(zorder=3))
        _frame(ax, text, lines)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _frame(ax: Axes, text: str, lines: pd.DataFrame) -> None:
    needed = lines["Needed"].iloc[0]
    low = np.nanmin([0, *lines["From"]])
    high = np.nanmax([needed, 1, *lines["To"]])
    edge = high + 0.15 * (high - low)
    ax.axvspan(needed, edge, color=BLUE, alpha=0.12, linewidth=0, label="The claim holds here")
    ax.axvline(needed, color=KINDS["printed"].color, linewidth=1)
    ax.set(xlim=(low - 0.03 * (high - low), edge), ylim=(len(lines) - 0.4, -0.6), yticks=[])
    ax.set_title(text, loc="left", size=13, weight="bold")
    ax.set_title(lines["Measure"].iloc[0], loc="right", size=12)
    ax.locator_params("x", integer=high - low > 3)
    beside = ax.secondary_yaxis("right")
    beside.set_yticks(range(len(lines)), lines["Verdict"], size=13)
    beside.tick_params(length=0)
    for spine in (ax.spines["left"], *beside.spines.values()):
        spine.set_visible(False)
