"""From an instance to the paths of its kind of run."""

from dataclasses import replace

import numpy as np

from alm_sp._errors import InputError, warn
from alm_sp._fund.world import World
from alm_sp._settings.base import TableFile
from alm_sp._settings.idle_keys import RETURN_KEYS, keys_given, matching
from alm_sp._simulation.paths import CentralPath, Paths, RandomPaths

_KEYS_OF = {"historical": "history", "dnb": "scenario_set"}


def load_paths(world: World) -> Paths:
    rules = world.settings.simulation
    others = tuple(stem for kind, stem in _KEYS_OF.items() if kind != rules.kind)
    if idle := sorted(key for key in rules.model_fields_set if key.startswith(others)):
        warn(f"A {rules.kind} run does not use simulation.{', simulation.'.join(idle)}.")
    if rules.kind in _KEYS_OF and (keys := matching(keys_given(world.settings), RETURN_KEYS)):
        warn(
            f"A {rules.kind} run takes its returns from its file. There {', '.join(keys)} can only "
            "change what the policies and the test on risk expect."
        )
    if rules.kind == "monte_carlo":
        return RandomPaths(world, range(rules.paths), rules.years, rules.seed)
    if rules.kind == "deterministic":
        return CentralPath(world, range(1), rules.years, rules.seed)
    if rules.kind == "historical":
        from alm_sp._files.history import read_history, yearly
        from alm_sp._simulation.history import NEEDED, historical_paths

        history = read_history(_required(rules.history, "history", "a history of returns"), NEEDED)
        return historical_paths(world, yearly(history))
    return _scenario_set(world)


def _required(file: TableFile | None, key: str, what: str) -> TableFile:
    if file is None:
        raise InputError(
            f"this run needs your own file with {what}",
            f"pass --{key.replace('_', '-')} FILE, or set simulation.{key}",
            place=f"simulation.{key}",
        )
    return file


def _scenario_set(world: World) -> Paths:
    from alm_sp._files.dnb_scenarios import read_dnb_scenarios
    from alm_sp._simulation.exogenous import warn_of_stand_ins
    from alm_sp._simulation.scenario_set import AffineCurve, ScenarioSetPaths

    settings, rules = world.settings, world.settings.simulation
    file = _required(rules.scenario_set, "scenario_set", "DNB's scenario set")
    given = read_dnb_scenarios(file, rules.paths if rules.gives("paths") else None, rules.years)
    today = given.states[0, 0].copy()
    if not np.allclose(given.states[:, 0], today):
        raise InputError(
            "the scenarios do not all start in one state",
            "check that the first column of the state sheets is today",
            file.file,
        )
    if settings.liabilities.basis == "pension_spot":
        raise InputError(
            "DNB's set has no equity premium for the pension spot curve",
            "choose another basis",
            place="liabilities.basis",
        )
    warn_of_stand_ins(settings.assets, "DNB's set", has_property=False)
    if not rules.gives("scenario_set_cost"):
        warn(
            "DNB's equity returns are before costs, and none are deducted. For the 0.2 point that "
            "DNB prescribes, set simulation.scenario_set_cost = 0.002."
        )
    paths = ScenarioSetPaths(
        world=replace(
            world, economy=AffineCurve(world.economy.assets, today, given.phi, given.psi)
        ),
        numbers=range(len(given.states)),
        years=rules.years,
        seed=rules.seed,
        states=given.states,
        equity_return=given.equity_return - rules.scenario_set_cost,
        price_inflation=given.price_inflation_nl,
    )
    paths.warn_of_returns()
    return paths
