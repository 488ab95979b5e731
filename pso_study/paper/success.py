"""How often a run reaches Table 2's best, and how a count of problems varies with the seeds."""

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from pso_study.paper import table2
from pso_study.reporting.tables import listing

# How the method's open parameters were chosen; docs/paper.md has the details.
TUNING = (
    "We chose the parameters that the paper leaves open from about 40 trials against these same "
    "published best values, on other seeds, which flatters our runs."
)


def rates(rows: pd.DataFrame) -> pd.DataFrame:
    """By problem: how many of one side's runs reach the published best, and the rate's interval.

    The interval is Clopper and Pearson's exact one, at 95%.
    """
    table = table2.judge(rows).set_index("problem")[["support_points", "runs_reached", "runs"]]
    counts = zip(table["runs_reached"], table["runs"], strict=True)
    low, high = np.transpose([binomtest(*pair).proportion_ci() for pair in counts])
    return table.assign(rate=table["runs_reached"] / table["runs"], low=low, high=high)


def blocks(rows: pd.DataFrame, size: int) -> pd.DataFrame:
    """`table2.judge` for each whole block of `size` seeds, which `block` numbers from 0.

    Each block repeats the paper's experiment. Fewer than `size` seeds make one block.
    """
    block = (rows["seed"] - rows["seed"].min()) // size
    whole = max(rows["seed"].nunique() // size, 1)
    judged = [table2.judge(rows[block == number]).assign(block=number) for number in range(whole)]
    return pd.concat(judged, ignore_index=True)


def by_block(blocks: pd.DataFrame, column: str) -> str:
    """The number of problems on which each block reaches a figure: "8, 10 and 8"."""
    return listing(blocks.groupby("block")[column].sum())


def as_table(rates: pd.DataFrame, blocks: pd.DataFrame) -> pd.DataFrame:
    """The rates for a reader, with the blocks that reach the published best and mean."""
    reached = blocks.groupby("problem")[["reached", "mean_reached"]].sum()
    total = blocks["block"].nunique()
    return pd.DataFrame(
        {
            "Problem": row.Index,
            "Runs as good as the published best": f"{row.runs_reached} of {row.runs}",
            "Success rate (95% interval)": f"{row.rate:.0%} ({row.low:.0%} to {row.high:.0%})",
            "Blocks whose best is as good": f"{row.reached} of {total}",
            "Blocks whose mean is as good": f"{row.mean_reached} of {total}",
        }
        for row in rates.join(reached).itertuples()
    )
