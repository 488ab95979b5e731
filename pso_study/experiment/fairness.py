"""The terms on which the methods ran. A verdict needs them to be equal, and a table states them."""

from collections.abc import Iterator
from itertools import islice

import pandas as pd

from pso_plus import Status
from pso_study.experiment.completion import column
from pso_study.experiment.labels import settings_of
from pso_study.experiment.methods import OURS
from pso_study.reporting.tables import listing

OVERSHOOT = 1.1  # another program may finish the generation in which it meets its limit


def require_equal(rows: pd.DataFrame) -> None:
    """Refuse `labelled` rows in which one method had better terms than another."""
    for difference in _differences(rows):
        raise ValueError(
            "These runs had unequal terms, so a verdict on the methods would mislead. "
            f"{difference} Make them again on the same terms, or insist with allow_unequal=True."
        )


def _differences(rows: pd.DataFrame) -> Iterator[str]:
    settings = settings_of(rows)
    for problem, runs in rows.groupby("problem", sort=False):
        terms = settings.loc[runs.index, ["max_evals", "eq_tol", "setup", "box"]]
        # A limit or an allowance that no run needed has made no difference.
        if column(runs, "ncev").max() > OVERSHOOT * column(runs, "max_constraint_evals").min():
            terms["max_constraint_evals"] = column(runs, "max_constraint_evals")
        if (runs["feasible"] & (column(runs, "maxcv") > 0)).any():
            terms["allowance"] = column(runs, "allowance").fillna(0)
        for name, values in terms.items():
            if values.nunique() > 1:
                each = values.dropna().groupby(runs["label"], sort=False).first()
                stated = [f"{_text(value)} for {label}" for label, value in each.items()]
                yield f"On {problem}, {name} was {listing(stated)}."
        unstated = column(runs, "nfev").where(terms["max_evals"].isna())
        limit = column(runs, "max_evals").min()
        if unstated.max() > OVERSHOOT * limit:
            yield (
                f"On {problem}, {runs['label'][unstated.idxmax()]} made {_text(unstated.max())} "
                f"evaluations, where another method's max_evals was {_text(limit)}."
            )


def _text(value: object) -> str:
    return value if isinstance(value, str) else f"{value:,.10g}"


def repeated(rows: pd.DataFrame) -> pd.Series:
    """Which rows only repeat their label's first, as every run does if a method ignores `rng`.

    Equal values do not show that, since independent runs often end alike. Equal ways there do.
    """
    way = rows.reindex(columns=["fun", "nfev", "ncev", "x"]).map(str).agg(" ".join, axis="columns")
    way += column(rows, "history").map(_curve)
    groups = way.groupby([rows["problem"], rows["label"]])
    can_tell = column(rows, "x").notna() & ~column(rows, "method").isin(OURS)
    return can_tell & (groups.transform("nunique") == 1) & (groups.cumcount() > 0)


def _curve(history: object) -> str:
    return str([*history["nfev"], *history["fun"]]) if isinstance(history, dict) else ""


def in_words(rows: pd.DataFrame) -> str:
    """The terms of `scored` rows, as sentences for a table's note."""
    settings = settings_of(rows)
    phrases = {
        "max_evals": "Limit on evaluations of the objective",
        "max_constraint_evals": "Of the constraints",
        "eq_tol": "Tolerance of equalities",
    }
    sentences = [f"{phrase}: {_stated(settings[name], rows)}." for name, phrase in phrases.items()]
    is_ours = column(rows, "options").notna()  # another program's `status` has other numbers
    remarks = {
        "Some runs of {} ended by the method's own rule.": (
            is_ours & (column(rows, "status") == Status.STALLED)
        ),
        "Runs of {} that are the same for every seed count as one.": rows["repeated"],
    }
    for remark, applies in remarks.items():
        if applies.any():
            sentences.append(remark.format(listing(rows["label"][applies].unique())))
    return " ".join([*sentences, *islice(_differences(rows), 1)])


def _stated(values: pd.Series, rows: pd.DataFrame) -> str:
    """One value, or each value with the labels or the problems that had it."""
    texts = values.map(_text, na_action="ignore").astype(object).fillna("not stated")
    if texts.nunique() == 1:
        return str(texts.iloc[0])
    by = "problem" if texts.groupby(rows["problem"]).nunique().max() == 1 else "label"
    groups = rows[by].groupby(texts, sort=False).unique()
    return "; ".join(f"{text} for {listing(those)}" for text, those in groups.items())
