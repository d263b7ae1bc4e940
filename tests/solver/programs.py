"""Random programs on trees, and their optima from a solver that knows nothing of trees."""

import math
import threading
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import alm_sp as alm
from alm_sp._planning.compiler import compile_model
from alm_sp._solver.effort import Effort
from alm_sp._solver.program import Limits, Program
from tests.model.random_instances import random_settings, random_tree
from tests.support import CASES


class Builder:
    def __init__(self, parent):
        self.parent, self.columns, self.rows, self.pairs = np.array(parent), [], [], []

    def column(self, node, cost=0.0, lower=0.0, upper=math.inf, integer=False):
        self.columns.append((node, cost, lower, upper, integer))
        return len(self.columns) - 1

    def row(self, terms, lower=-math.inf, upper=math.inf):
        self.rows.append((terms, lower, upper))

    def program(self, offset=0.0):
        matrix = sparse.lil_array((len(self.rows), len(self.columns)))
        for row, (terms, _, _) in enumerate(self.rows):
            for column, entry in terms.items():
                matrix[row, column] = entry
        owner, cost, lower, upper, integer = map(np.array, zip(*self.columns, strict=True))
        sides = (np.array([row[side] for row in self.rows], float) for side in (1, 2))
        pairs = np.array(self.pairs, int).reshape(-1, 2)
        columns = (cost.astype(float), offset, lower.astype(float), upper.astype(float))
        return Program(matrix.tocsr(), *sides, *columns, integer, owner, self.parent, pairs)


def effort():
    return Effort(Limits(), threading.Event())


def uneven_tree(random, depth):
    """Parents, and each node's probability. Some branches end early, and some do not branch."""
    parent, chance, stage = [-1], [1.0], [0]
    for level in range(depth):
        heads, stage = stage, []
        for head in heads:
            children = random.integers(0 if level and head != heads[0] else 2, 4)
            for share in random.dirichlet(np.ones(children)) if children else ():
                stage.append(len(parent))
                parent.append(head)
                chance.append(chance[head] * share)
    return parent, chance


def warehouse(seed, extra=None, depth=3):
    """Stock is made in whole batches after a set-up, or traded, to meet a random demand.

    It has general integers, exclusive pairs that pay to break, rows over three generations and
    over siblings, and states from which no solution is left.
    """
    random = np.random.default_rng(seed)
    parent, chance = uneven_tree(random, depth)
    model, stock, set_up = Builder(parent), [], []
    for node, (head, weight) in enumerate(zip(parent, chance, strict=True)):
        stock.append(model.column(node, weight * random.uniform(0.1, 2), upper=6))
        set_up.append(model.column(node, weight * random.uniform(1, 4), upper=1, integer=True))
        batches = model.column(node, weight * random.uniform(0.5, 1), upper=3, integer=True)
        buy = model.column(node, weight * random.uniform(1, 3), upper=1)
        sell = model.column(node, -weight * random.uniform(0, 2), upper=1)
        model.pairs.append((buy, sell))
        demand = random.uniform(0, 2.6)
        flow = {stock[node]: -1, batches: 1.3, buy: 1, sell: -1}
        model.row(flow | ({stock[head]: 0.9} if node else {}), demand, demand)
        model.row({batches: 1, set_up[node]: -3}, upper=0)
        if head > 0:
            model.row({set_up[n]: 1 for n in (node, head, parent[head])}, upper=2)
    for head in set(parent) - {-1}:
        overtime = model.column(head, 2 * chance[head])
        children = [node for node in range(len(parent)) if parent[node] == head]
        model.row({set_up[child]: 1 for child in children} | {overtime: -1}, upper=1)
    leaves = [node for node in range(len(parent)) if node not in parent]
    if extra:
        extra(model, {leaf: (chance[leaf], stock[leaf], set_up[leaf]) for leaf in leaves})
    return model.program(offset=random.normal())


def expected_stock(model, leaves):
    model.row({stock: chance for chance, stock, _ in leaves.values()}, lower=1.1)


def few_set_ups(model, leaves):
    model.row({set_up: chance for chance, _, set_up in leaves.values()}, upper=0.15)


def same_stock(model, leaves):
    first, *_, last = leaves.values()
    model.row({first[1]: 1, last[1]: -1}, 0.5, 0.5)


def tail_risk(model, leaves):
    """Conditional value at risk, with a free threshold at the root."""
    threshold = model.column(0, 1.0, lower=-math.inf)
    for chance, stock, _ in leaves.values():
        model.row({model.column(0, chance / 0.2): 1, threshold: 1, stock: 1}, lower=2)


def pension_fund(seed, branching):
    random = np.random.default_rng(seed)
    model = alm.build_model(random_settings(random), tree=random_tree(random, branching))
    return compile_model(model).program


@cache
def case(name):
    """The program of one of the instances with a known optimum, and its unit of money."""
    model = alm.build_model(CASES / f"{name}.toml")
    return compile_model(model).program, model.money_unit


def optimum(program, *, relaxed=False):
    """By scipy, with a binary for every exclusive pair. Infinite if there is no solution."""
    pairs = program.exclusive[: 0 if relaxed else None]
    count, (first, second) = len(pairs), program.upper[pairs].T
    picks = sparse.eye_array(len(program.cost), format="csr")[pairs.T.ravel()]
    switches = sparse.vstack([sparse.diags_array(-first), sparse.diags_array(second)])
    zeros, ones = np.zeros(count), np.ones(count)
    result = milp(
        np.r_[program.cost, zeros] * 1e4,
        integrality=np.r_[program.integer, ones] * (not relaxed),
        bounds=Bounds(np.r_[program.lower, zeros], np.r_[program.upper, ones]),
        constraints=LinearConstraint(
            sparse.block_array([[program.matrix, None], [picks, switches]]),
            np.r_[program.row_lower, np.full(2 * count, -np.inf)],
            np.r_[program.row_upper, zeros, second],
        ),
        options={"mip_rel_gap": 1e-9},
    )
    assert result.status in (0, 2), result.message
    return result.fun / 1e4 + program.offset if result.success else math.inf


def assert_solves(program, values):
    activity = program.matrix @ values
    assert (activity >= program.row_lower - 1e-7).all()
    assert (activity <= program.row_upper + 1e-7).all()
    assert ((values >= program.lower) & (values <= program.upper)).all()
    assert (values[program.integer] % 1 == 0).all()
    assert (values[program.exclusive].min(axis=1) <= 1e-7).all()
