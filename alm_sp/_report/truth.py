"""The chapter of a study whose policies plan with one economy and live in another."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from alm_sp._report.formats import MISSING, money, money_margin, percent
from alm_sp._report.page import Block, Chapter, Table

_RISKS = {
    "below_minimum": "Years below the minimum",
    "rights_cut": "Years with a cut",
    "pension_result": "Pension result from today",
}


def regret_overview(truth: str, table: pd.DataFrame) -> Table:
    """The costs of `table`, which is the study's table `truth`."""
    shown = pd.DataFrame({"Policy": table["policy"], "Expected": table["expected_cost"].map(money)})
    shown["True cost"] = table["cost"].map(money)
    if table["informed_cost"].notna().any():
        shown["Had it known"] = table["informed_cost"].map(money)
        shown["Regret (95%)"] = [_regret(row) for _, row in table.iterrows()]
    return Table(shown, f"Costs when the policies plan with their own economy and live in {truth}.")


def truth_chapter(truth: str, table: pd.DataFrame, decisions: Sequence[Block] = ()) -> Chapter:
    risks = pd.DataFrame({"Policy": table["policy"]})
    for measure, heading in _RISKS.items():
        pairs = zip(table[f"expected_{measure}"], table[measure], strict=True)
        risks[heading] = [f"{percent(expected)} → {percent(true)}" for expected, true in pairs]
    informed = (
        "Regret is what the wrong assumption costs: the true cost less that of the same policy had "
        "it planned with the truth, on the same paths and with the luck taken out. A rule that "
        "assumes nothing has no regret, though its cost may still come as a surprise."
        if table["informed_cost"].notna().any()
        else "Nothing was planned with the truth, so there is no regret to measure."
    )
    blocks: list[Block] = [
        f"The later years in this report are on paths of {truth}. The policies did not know "
        "that: they saw each year's curve and inflation, and planned with the instance's economy.",
        *decisions,
        regret_overview(truth, table),
        "Expected is the cost on paths of the instance's economy. Each economy discounts at its "
        f"own rates, which explains part of the difference from the true cost. {informed}",
        Table(risks, "What each policy expects → what it gets."),
    ]
    return Chapter("If the economy is another", blocks)


def _regret(row: "pd.Series[Any]") -> str:
    if pd.isna(row["regret"]):
        return MISSING
    margin = row["regret_high"] - row["regret"]
    return money(row["regret"]) + (
        f" ± {money_margin(margin, row['regret'])}" if margin > 0 else ""
    )
