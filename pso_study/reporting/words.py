"""Phrases for computed sentences, which stay grammatical whatever the runs gave."""

import pandas as pd

from pso_study.reporting.tables import listing


def count(number: int, one: str, many: str | None = None) -> str:
    """A number with its noun: "1 run", "30 runs"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def on(holds: pd.Series, names: bool = True) -> str:
    """Where something holds, given a truth value by problem: "on 1 of 13 problems (G09)"."""
    if not holds.any():
        return "on no problem"
    if holds.all():
        return f"on all {len(holds)} problems" if len(holds) > 2 else f"on {listing(holds.index)}"
    which = f" ({listing(holds.index[holds])})" if names else ""
    return f"on {holds.sum()} of {len(holds)} problems{which}"


def findings(tests: pd.DataFrame, better: str = "better", worse: str = "worse") -> str:
    """A family of rank tests: "better on 1 of 13 problems (G03) and worse on no problem"."""
    found = tests.set_index("problem")["finding"]
    if (found == "undecided").all():
        return f"neither {better} nor {worse} on any problem, as far as the test can tell"
    return f"{better} {on(found == 'better')} and {worse} {on(found == 'worse')}"


def record(outcomes: pd.Series) -> str:
    """Wins, ties and losses, with the losses first."""
    won, tied, lost = ((outcomes == word).sum() for word in ("win", "tie", "loss"))
    return f"{count(lost, 'loss', 'losses')}, {count(tied, 'tie')} and {count(won, 'win')}"
