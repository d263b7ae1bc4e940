"""A fund that has paid its last pension has no funding ratio, so reports must not show one."""

import pandas as pd

from alm_sp._simulation.state import MAX_RATIO

NO_RATIO = "No liabilities to speak of are left at the end, so there is no final funding ratio."
_PER_LIABILITY = (
    *(f"{kind}funding_ratio" for kind in ("", "opening_", "real_", "ftk_real_")),
    *("hedge_ratio", "indexation_arrears", "arrears_against_prices"),
)


def while_owing(statistics: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A measure's rows. For a ratio to the liabilities, only while most paths have some left."""
    rows = statistics[statistics["measure"] == measure]
    if measure not in _PER_LIABILITY:
        return rows
    later = statistics[statistics["year"] > statistics["year"].min()]
    gone = later[(later["measure"] == "funding_ratio") & (later["p50"].abs() >= MAX_RATIO)]
    dates = [pd.MultiIndex.from_frame(table[["policy", "year"]]) for table in (rows, gone)]
    return rows[~dates[0].isin(dates[1])]


def has_run_off(statistics: pd.DataFrame) -> bool:
    """Whether the liabilities have shrunk so far that a path's final ratio stopped at its limit."""
    ratios = statistics[statistics["measure"] == "funding_ratio"].groupby("policy").last()
    owed = statistics[statistics["measure"] == "liabilities"].groupby("policy")["mean"]
    capped = ratios[["min", "max"]].abs().max(axis=1) >= MAX_RATIO
    return bool((capped & (owed.last() < owed.first() / 2)).any())


def blanked(continuity: pd.DataFrame) -> pd.DataFrame:
    """`continuity.csv` without the ratios that stopped at their limit."""
    ratios = continuity.filter(like="funding_ratio")
    void = ratios["funding_ratio_p50"].abs() >= MAX_RATIO
    return continuity.assign(**{name: ratios[name].mask(void) for name in ratios.columns})


def without_ratios(comparison: pd.DataFrame, statistics: pd.DataFrame) -> pd.DataFrame:
    """The rows of `comparison.csv` that have a meaning."""
    void = ["funding_ratio", "final_funding_ratio"] if has_run_off(statistics) else []
    return comparison[~comparison["measure"].isin(void)]
