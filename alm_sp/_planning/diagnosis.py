"""Why an instance has no plan: the least by which its hard limits must give way."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack

from alm_sp._model.data import Data, Expression, Model
from alm_sp._planning.audit import Violation
from alm_sp._planning.compiler import Compiled, node_of
from alm_sp._rules.sponsor import TOLERANCE
from alm_sp._solver.program import Limits
from alm_sp._solver.run import solve_program

# Money from nowhere would meet any limit, so this gives way only when nothing else helps.
_LAST_RESORT = {"budget": "the cost of selling the last assets (trading_cost)"}


def find_shortfalls(model: Model, compiled: Compiled, limits: Limits) -> list[Violation]:
    """The limits that cannot be met, earliest first. Empty if the search for them ran out."""
    return _shortfalls(model, compiled, limits, model.limits) or _shortfalls(
        model, compiled, limits, model.limits | _LAST_RESORT
    )


def _shortfalls(
    model: Model, compiled: Compiled, limits: Limits, names: Mapping[str, str]
) -> list[Violation]:
    data: Data = model.alm_data
    program, nodes = compiled.program, data.nodes
    rules = [_rule(model, constraint, names) for constraint in compiled.rows]
    elastic = [row for row, rule in enumerate(rules) if rule]
    sides = [(row, 1.0) for row in elastic if np.isfinite(program.row_lower[row])]
    sides += [(row, -1.0) for row in elastic if np.isfinite(program.row_upper[row])]
    if not sides:
        return []
    rows, signs = zip(*sides, strict=True)
    count = len(rows)
    owners = np.array([node_of(compiled.rows[row], len(nodes)) for row in rows])
    slacks = csr_array((signs, (rows, range(count))), shape=(len(compiled.rows), count))
    # Early nodes weigh most, so that what is reported for them cannot be avoided.
    prices = np.maximum(nodes.path_probability[owners] * 0.1 ** nodes.depth[owners], 1e-6)
    relaxed = replace(
        program,
        matrix=csr_array(hstack([program.matrix, slacks])),
        cost=np.append(np.zeros_like(program.cost), prices),
        offset=0.0,
        row_upper=np.where(_lifted(model, compiled), np.inf, program.row_upper),
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(program.upper, np.full(count, np.inf)),
        integer=np.append(program.integer, np.zeros(count, bool)),
        owner=np.append(program.owner, owners),
    )
    outcome = solve_program(relaxed, replace(limits, gap=1e-3), "search")
    if outcome.values is None or outcome.rough:
        return []
    missing = outcome.values[-count:]
    found = [
        Violation(rules[row], nodes.ids[n], int(nodes.depth[n]), amount)
        for row, n, amount in zip(rows, owners, (missing * data.unit).tolist(), strict=True)
        if amount > 0.01 * TOLERANCE * data.unit
    ]
    # A rule can have several rows at one node, of which the worst says what is missing.
    worst = {(each.rule, each.node): each for each in sorted(found, key=lambda each: each.amount)}
    return sorted(worst.values(), key=lambda violation: (violation.year, -violation.amount))


def _lifted(model: Model, compiled: Compiled) -> list[bool]:
    """No cut restores a fund that cannot pay this year's benefits, so none may be demanded."""
    sponsor = model.alm_data.settings.fund.sponsor
    return [not sponsor and row.parent_component() is model.remedy_in_time for row in compiled.rows]


def _rule(model: Model, constraint: Expression, names: Mapping[str, str]) -> str:
    """The name of a limit that may give way; empty for the bookkeeping, which may not."""
    name = constraint.parent_component().name
    return names.get(name, "") if name in model.own_constraints else f"your constraint {name}"
