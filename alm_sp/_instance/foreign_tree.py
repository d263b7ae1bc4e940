"""A tree that the user brings overrules every key from which the instance would grow its own.

The instance grows a tree of the same shape. Whether the two differ decides if there is a warning,
and the patterns below only choose the keys that it names.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._errors import recorded_warnings, warn
from alm_sp._fund.world import World
from alm_sp._instance.instance import Instance
from alm_sp._instance.tree_origin import Origin, keys_changed
from alm_sp._rules.hedging import RESULT_COLUMN
from alm_sp._settings.idle_keys import NO_BENEFITS, keys_given, matching, warn_unused
from alm_sp._settings.mandate import Hedge
from alm_sp._tree.generator import grow_tree
from alm_sp._tree.nodes import Nodes
from alm_sp._tree.table import RETURN_PREFIX, VALUE_COLUMNS

_OWN_ECONOMY = "economy="
_PROCESS = (
    "assets.*.expected_return assets.*.volatility assets.*.duration assets.*.spread "
    "assets.*.rating assets.*.index_linked assets.*.currency_share assets.*.kind assets.*.ftk_class"
)
_RIGHTS = (
    "liabilities.* cohorts.* fund.wages fund.arrears fund.indexation_target indexation.category "
    "indexation.target indexation.fixed_rate indexation.guaranteed_share"
)
_RULES = (
    "ftk.* assets.* hedge.ratio hedge.strategic_ratio risk.method solvency.minimum fund.sponsor "
    "fund.contribution_rate contribution.min_rate contribution.max_rate"
)
_NOT_IN_A_TREE = (
    "ftk.*_cost ftk.years_in_recovery ftk.*_funding_ratio *.trading_cost *.min_weight "
    "*.max_weight *.max_trade"
)
_OF_RIGHTS = "wages indexation_target benefits_* liabilities_* costs new_rights"
# Columns, and the keys that they follow.
_SOURCES = {
    f"{RETURN_PREFIX}* swap_*": f"economy.* {_OWN_ECONOMY} {_PROCESS}",
    "discount": f"economy.* {_OWN_ECONOMY} scenarios.discount_spread",
    _OF_RIGHTS: f"economy.* {_OWN_ECONOMY} {_RIGHTS}",
    "fixed_mix": "scenarios.arbitrage",
    "ftk_*": _RULES,
}
# Their content can change while the key stays the same. The hidden ones need not show at the root.
_FILES = "liabilities.cash_flows economy.curve"
_HIDDEN = (
    f"{_OWN_ECONOMY} economy.parameters liabilities.accrual cohorts.population* cohorts.mortality"
)
# A larger tree is compared in its first years only, which keeps this to a fraction of a second.
_MOST_PARENTS, _MOST_NODES = 300, 10_000
_ROUNDING = 1e-5  # tables are often saved with few digits
_OTHER_DRAWS, _SCATTER, _DEFLATION = 8, 4.0, 0.02
_MOST_COLUMNS = 4


def warn_of_foreign_tree(instance: Instance, tree: Nodes, origin: Origin | None) -> None:
    """Name the keys that `tree` overrules. `origin` says what it was grown from, if we know."""
    stated = keys_given(instance._given, zeros=True)
    stated += [_OWN_ECONOMY] * (instance._own_economy is not None)
    world = instance._world
    if world is None:
        _warn_without_benefits(instance, stated)
        return
    scenarios = instance.settings.scenarios
    seeded = "scenarios.seed" in stated and not scenarios.table
    seed = origin.get("scenarios.seed", scenarios.seed) if origin else scenarios.seed
    own = _grown(world, tree, _shape(tree), seed)
    columns = _differing(tree, own, len(own.stages))
    if "scenarios.arbitrage" not in stated:
        columns = [name for name in columns if name != "fixed_mix"]
    if origin:
        columns, keys = _changes_from(origin, instance, stated, tree, own, columns)
    else:
        redrawn = bool(matching(_differing(tree, own, 2), f"{RETURN_PREFIX}*"))
        if redrawn and not seeded:
            columns = _differing(tree, own, 1) + _beyond_chance(world, tree, own)
        keys = _behind(columns, stated) + ["scenarios.seed"] * (redrawn and seeded)
    if columns:
        _warn(tree, own, list(dict.fromkeys(columns)), keys)


def warn_of_replaced_tree(instance: Instance, tree: Nodes, origin: Origin | None) -> None:
    """Name the keys of [scenarios] that ask for another tree than the one that was passed."""
    scenarios, table = instance._given.scenarios, instance._table
    if table is not None:
        same = len(table) == len(tree) and np.allclose(
            np.sort(table.path_probability), np.sort(tree.path_probability)
        )
        other = {"table": not same or bool(_differing(tree, table, len(table.stages)))}
    else:
        sizes = np.cumprod([1, *scenarios.branching]).tolist()
        other = {
            "branching": [len(stage) for stage in tree.stages] != sizes,
            "seed": origin is not None and origin.get("scenarios.seed") != scenarios.seed,
        }
    keys = [f"scenarios.{key}" for key in other if other[key] and scenarios.gives(key)]
    warn_unused(keys, "the tree that was passed is another")


def _warn_without_benefits(instance: Instance, stated: Sequence[str]) -> None:
    """Other commands may use these keys, so only a plan can say that it does not."""
    settings = instance.settings
    tested = settings.ftk or settings.hedge or settings.risk.method == "standard"
    moves = "assets.*.duration assets.*.spread assets.*.index_linked assets.*.currency_share"
    rules = [*NO_BENEFITS, ("" if tested else moves, "a node table has its own returns")]
    told = " ".join(instance.warnings).replace(",", " ").split()
    left = [key for key in keys_given(instance._given) if key not in told]
    for patterns, reason in rules:
        warn_unused(matching(left, patterns), reason)


def _changes_from(
    origin: Origin,
    instance: Instance,
    stated: Sequence[str],
    tree: Nodes,
    own: Nodes,
    columns: Sequence[str],
) -> tuple[list[str], list[str]]:
    """The differences that another input explains, and its keys. Others are the user's edits."""
    changed = keys_changed(origin, instance._given, instance.settings)
    if instance._own_economy is not None:  # of its table only the mean inflations count
        for key in set(matching(changed, "economy.*")) - set(matching(changed, "*_inflation")):
            del changed[key]
    if not columns and len(own) < len(tree):
        keys = [k for k in matching(changed, f"economy.* {_RIGHTS}") if k not in _FILES.split()]
        return ["its later years"] * bool(keys), keys
    keys = _behind(columns, changed)
    keys = [key for key in keys if changed[key]] or keys
    today = matching(_differing(tree, own, 1), _OF_RIGHTS)
    if today and not _behind(today, changed):
        keys = matching(stated, _FILES) + [key for key in keys if changed[key]]
    keys = keys or _behind(columns, matching(stated, _HIDDEN))
    return (list(columns), keys) if keys else ([], [])


def _behind(columns: Sequence[str], candidates: Iterable[str]) -> list[str]:
    """The keys among `candidates` that these columns follow."""
    patterns = " ".join(keys for names, keys in _SOURCES.items() if matching(columns, names))
    found = matching(candidates, patterns)
    return [key for key in found if key not in matching(found, _NOT_IN_A_TREE)]


def _shape(tree: Nodes) -> list[int]:
    """The branching of the first years, as far as it is even and quick to grow."""
    children, shape = np.bincount(tree.parent[1:], minlength=len(tree)), []
    for stage, following in zip(tree.stages, tree.stages[1:], strict=False):
        if np.ptp(children[stage]) or stage[-1] >= _MOST_PARENTS or following[-1] >= _MOST_NODES:
            break
        shape.append(int(children[stage[0]]))
    return shape


def _grown(world: World, like: Nodes, branching: Sequence[int], seed: int) -> Nodes:
    # A swap changes the draws, and a fund without one may well plan on a tree that has it.
    hedge = (world.settings.hedge or Hedge()) if RESULT_COLUMN in like.extra else None
    world = replace(world, settings=world.settings.model_copy(update={"hedge": hedge}))
    random = np.random.default_rng(seed)
    with recorded_warnings(quiet=True):
        with suppress(Exception):  # a user's economy may be made for fewer years
            return grow_tree(world, world.today(), branching, random).nodes
        return grow_tree(world, world.today(), (), random).nodes


def _columns(tree: Nodes, own: Nodes) -> dict[str, Floats]:
    """The columns of `tree` that `own` has too. Two count as zero where they are left out."""
    columns = {name: getattr(tree, name) for name in VALUE_COLUMNS if name != "probability"}
    columns |= {RETURN_PREFIX + name: tree.returns[:, j] for j, name in enumerate(tree.assets)}
    columns |= {name: tree.optional(name) for name in ("costs", "fixed_mix")}
    return columns | {name: tree.extra[name] for name in own.extra if name in tree.extra}


def _differing(tree: Nodes, own: Nodes, stages: int) -> list[str]:
    """The columns that differ in the first `stages` dates. The order of the rows is free."""
    theirs, ours = _columns(tree, own), _columns(own, tree)

    def differs(name: str) -> bool:
        margin = _ROUNDING * max(np.abs(np.nan_to_num(ours[name])).max(), 1.0)
        # The root has no year behind it, and the last date grown here has no children.
        first, last = int(name.startswith((RETURN_PREFIX, "swap_"))), stages - (name == "fixed_mix")
        return any(
            len(there) != len(here)
            or (np.abs(np.sort(theirs[name][there]) - np.sort(ours[name][here])) > margin).any()
            for there, here in zip(tree.stages[first:last], own.stages[first:last], strict=False)
        )

    return list(filter(differs, ours))


def _beyond_chance(world: World, tree: Nodes, own: Nodes) -> list[str]:
    """The columns whose first year differs by more than another seed would explain."""
    children = len(own.stages[1])
    draws = [_moments(_grown(world, tree, [children], seed), tree) for seed in range(_OTHER_DRAWS)]
    # A rare year of deflation lifts the mean target, which cannot fall below zero.
    floored = tree.indexation_target[tree.stages[1]] == 0
    lift, found = _DEFLATION * floored.mean() * (not floored.all()), []
    for name, theirs in _moments(tree, own).items():
        ours = np.array([draw[name] for draw in draws])
        share = _ROUNDING + lift * ("index" in name and not name.startswith(RETURN_PREFIX))
        margin = _SCATTER * np.ptp(ours, axis=0) + share * max(np.abs(ours).max(), 1.0)
        found += [name] * bool((np.abs(theirs - ours.mean(axis=0)) > margin).any())
    return found


def _moments(tree: Nodes, other: Nodes) -> dict[str, Floats]:
    """The first year's mean of each column, and for returns also their covariances."""
    first = tree.stages[1]
    chance, moments = tree.probability[first], {}
    centred = tree.returns[first] - chance @ tree.returns[first]
    for name, column in _columns(tree, other).items():
        if name != "fixed_mix" and not name.startswith("ftk_"):  # those have steps
            spread = (chance * column[first]) @ centred * name.startswith(RETURN_PREFIX)
            moments[name] = np.append(chance @ column[first], spread)
    return moments


def _warn(tree: Nodes, own: Nodes, columns: Sequence[str], keys: Sequence[str]) -> None:
    listed, valued = float(tree.liabilities_nominal[0]), float(own.liabilities_nominal[0])
    today = (
        f" Today's liabilities are {listed:,.0f} in the tree, and {valued:,.0f} from the expected "
        "benefits, which solvency tests and simulations use."
    ) * (not np.isclose(listed, valued, rtol=1e-4))
    more = f" and {len(columns) - _MOST_COLUMNS} more columns" * (len(columns) > _MOST_COLUMNS)
    warn(
        f"The tree overrules {', '.join(keys) or 'some defaults of the instance'}: it differs from "
        f"the instance's own in {', '.join(columns[:_MOST_COLUMNS])}{more}, and plans take it as "
        f"it is.{today} To plan for this instance, let it grow its own tree."
    )
