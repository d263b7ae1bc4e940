"""How much today's choice matters: the range of each decision, and the cost of each limit."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats, per_euro
from alm_sp._errors import recorded_warnings
from alm_sp._policies.lookahead.choices import (
    HEDGE,
    INDEXATION,
    MIX,
    RATE,
    REMEDIAL,
    TOP_UP,
    tidied,
)
from alm_sp._policies.lookahead.judge import Judge
from alm_sp._policies.lookahead.search import Search
from alm_sp._rules.limit_use import rate_uses
from alm_sp._settings.limit_keys import is_lower, with_limit
from alm_sp._simulation.entry import Entry
from alm_sp._studies.advice.own_constraints import OwnConstraints, quantity
from alm_sp._studies.advice.today import COPIES, TodaysChoice

# Of the liabilities. Decisions that cost no more than this above the best count as equally good.
HARDLY_MATTERS = 0.0005
_POINT, _MOVES, _NOTHING = 0.01, 60, 1e-6
_LIMIT_COLUMNS = ["limit", "value", "relaxed_to", "saving"]

Reading = Callable[[Entry], Floats]


def ranges(today: TodaysChoice, liabilities: float) -> dict[str, list[float]]:
    """One decision moves at a time. For an asset's share, the others give way in proportion."""
    found, ceiling = {}, today.cost + HARDLY_MATTERS * liabilities
    for column, ends, readings in _decisions(today):
        edges = [_edge(today, column, end, ceiling) for end in ends]
        entry = today.judge.entry(np.resize(edges, (COPIES, len(today.choice))))
        for name, read in readings.items():
            values = [*read(entry)[:2].tolist(), today.figures[name] or 0.0]
            found[name] = [min(values), max(values)]
    return found


def _decisions(
    today: TodaysChoice,
) -> Iterator[tuple[int, tuple[float, float], dict[str, Reading]]]:
    settings = today.judge.state.world.settings
    rules = settings.contribution
    yield RATE, (rules.min_rate, rules.max_rate), {"contribution_rate": lambda e: e.rate}
    yield (
        INDEXATION,
        (0, 2),
        {
            "indexation": lambda e: per_euro(
                e.settlement.position.liabilities - e.state.liabilities, e.state.liabilities
            ),
            "indexation_degree": lambda e: quantity(e, "indexation_degree", None, 1),
        },
    )
    asked = today.choice[REMEDIAL] > 0
    yield REMEDIAL, (TOP_UP * asked, 1.0 * asked), {"remedial": lambda e: e.settlement.remedial}
    for at, (name, asset) in enumerate(settings.assets.items()):
        reading: Reading = lambda e, at=at: e.weights[:, at]  # type: ignore[misc]  # noqa: E731
        yield MIX.start + at, (asset.min_weight, asset.max_weight), {f"weight_{name}": reading}
    if hedge := settings.hedge:
        yield HEDGE, (hedge.min_ratio, hedge.max_ratio), {"hedge_ratio": lambda e: e.hedge_ratio}


def _edge(today: TodaysChoice, column: int, end: float, ceiling: float) -> Floats:
    """The last choice on the way to `end` before the cost passes the ceiling."""
    near, far = today.choice[column], end
    for _ in range(3):
        values = np.linspace(near, far, COPIES + 1)
        too_dear = today.judge(_moved(today.choice, column, values[1:]))[0] > ceiling
        if not too_dear.any():
            near = far
            break
        near, far = values[too_dear.argmax() :][:2]
    return _moved(today.choice, column, np.array([near]))[0]


def _moved(choice: Floats, column: int, values: Floats) -> Floats:
    choices = np.tile(choice, (len(values), 1))
    if column >= MIX.start and len(choice[MIX]) > 1:
        others = (np.maximum(choice, 0) + 1e-9) * (np.arange(len(choice)) != column)
        choices[:, MIX] -= np.outer(values - choice[column], others[MIX] / others[MIX].sum())
    choices[:, column] = values
    return tidied(choices)


def binding_limits(today: TodaysChoice, liabilities: float, seed: int) -> pd.DataFrame:
    """What it would save to loosen each limit that binds, for this year alone."""
    judge, settings = today.judge, today.judge.state.world.settings
    rows = []

    def saving(looser: Judge) -> float:
        search = Search(looser, np.random.default_rng([seed, 4]))
        with recorded_warnings(quiet=True):  # they would speak of a limit that nobody set
            search.offer(np.tile(today.choice, (COPIES, 1)))
            search.run(_MOVES, np.tile(np.arange(COPIES), (COPIES, 1)))
        return float(search.cost.min())

    # The same search without any change, so that no saving is just a longer search's.
    base = saving(judge)
    for key, value, looser, binds in _limits(today):
        saved = base - saving(judge.under(with_limit(settings, key, looser), judge.aim))
        if binds or saved > _NOTHING * liabilities:
            rows.append((key, value, looser, max(saved, 0.0)))
    others = tuple(c for c in judge.aim.charges if not isinstance(c, OwnConstraints))
    if others != judge.aim.charges:
        saved = base - saving(judge.under(settings, replace(judge.aim, charges=others)))
        rows += [("own constraints", np.nan, np.nan, saved)] * (saved > _NOTHING * liabilities)
    table = pd.DataFrame(rows, columns=_LIMIT_COLUMNS).astype(
        dict.fromkeys(_LIMIT_COLUMNS[1:], float)
    )
    return table.sort_values("saving", ascending=False, kind="stable", ignore_index=True)


def _limits(today: TodaysChoice) -> Iterator[tuple[str, float, float, bool]]:
    """The key, its value, a looser one, and whether the choice is seen to stand on it."""
    entry = today.judge.entry(np.tile(today.choice, (COPIES, 1)))
    world = entry.state.world
    rules, risk, uses = world.settings.contribution, world.settings.risk, entry.limit_uses()
    if not world.fund.closed:
        uses += rate_uses(rules, entry.rate, entry.state.contribution_rate)
    for use in uses:
        step = -_POINT if is_lower(use.key) else _POINT
        looser = 0.9 * use.limit if use.key.endswith("collateral_rise") else use.limit + step
        # A class that is not held or fills the portfolio, or a rate of 0, is on no one's limit.
        is_natural = use.key.endswith(("_weight", "min_rate")) and use.limit in (0, 1)
        if use.binds[0] and not is_natural:
            yield use.key, use.limit, round(looser, 10), True
    if risk.method == "icc":
        yield "risk.limit", risk.limit, round(risk.limit + _POINT, 10), False
    elif risk.method != "none":
        yield "risk.breach_cost", risk.breach_cost, 0.0, False
