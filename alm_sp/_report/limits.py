"""The limits of an instance, as a board would name them."""

import pandas as pd

from alm_sp._report.formats import MOST_NAMED, chance, listed, named, percent, round_money
from alm_sp._settings.limit_keys import parts_of

_SUBJECTS = {"contribution": "Contribution rate", "hedge": "Hedge ratio"}


def limit_in_words(key: str, limit: float, *, given: bool = True) -> str:
    """Such as "Equity: at least 20%" for `assets.equity.min_weight`. A default is marked."""
    table, name, field = parts_of(key)
    share = percent(limit).replace(".0%", "%")
    subject = _SUBJECTS.get(table) or name[:1].upper() + name[1:]
    if table == "groups":  # a class may have the same name
        subject = f"Group {name}"
    if field == "collateral_rise":
        text = f"Collateral for a rise in rates of {100 * limit:g} point{'s' * (limit != 0.01)}"
    elif field in ("max_rise", "max_fall"):
        text = f"{subject}: free to {field.removeprefix('max_')} by {share}"
    elif key == "risk.limit":
        text = f"Expected shortfall next year: at most {share}"
    elif field == "max_trade":
        text = f"{subject}: trade at most {share} a year"
    else:
        text = f"{subject}: at {'least' if field.startswith('min') else 'most'} {share}"
    return text if given else f"{text} (default)"


def breaches_in_words(breaches: pd.DataFrame | None, costs: pd.DataFrame) -> list[str]:
    """A paragraph on the limits that gave way in a simulation, if any did."""
    if breaches is None or breaches.empty:
        return []
    said = ["On some paths no trade keeps the whole mandate."]
    worst_first = breaches.sort_values("share", ascending=False, kind="stable")
    for key, rows in worst_first.groupby("key", sort=False):
        by_share = rows.groupby(rows["share"].map(chance), sort=False)["policy"]
        shares = [
            f"{share} of the years for {named(list(names), 'policies')}"
            for share, names in by_share
        ]
        if len(shares) > MOST_NAMED:
            shares[1:] = ["less often for the others"]
        limit = f"“{limit_in_words(str(key), rows['limit'].iloc[0])}” ({key})"
        limit = limit if rows["limit"].nunique() == 1 else f"The limit {key}"
        said.append(f"{limit} is broken in {listed(shares)}.")
    charged = costs[(costs["term"] == "mandate_breach") & (costs["mean"] > 0)]
    amounts = [
        f"{round_money(cost, 3)} for “{policy}”"
        for policy, cost in zip(charged["policy"], charged["mean"], strict=True)
    ]
    if len(amounts) > MOST_NAMED:
        amounts = [f"up to {round_money(charged['mean'].max(), 3)}"]
    if amounts:
        said.append(f"The cost includes a price for this, which nobody pays: {listed(amounts)}.")
    return [" ".join(said)]
