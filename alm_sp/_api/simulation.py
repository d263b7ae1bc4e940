"""`simulate`: policies on paths that no optimiser has seen."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from alm_sp._api.results import provenance
from alm_sp._api.study import Study
from alm_sp._api.variants import Variant, variants_of
from alm_sp._errors import InputError, blame, recorded_warnings, warn
from alm_sp._files.readings import recorded_readings
from alm_sp._instance.instance import set_by_user, world_of
from alm_sp._instance.loading import Source, listed
from alm_sp._instance.paths import load_paths
from alm_sp._instance.truth import Truth, TruthSource, load_truth
from alm_sp._report.yardstick import yardsticks_of
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._settings.simulation import Simulation
from alm_sp._simulation import statistics
from alm_sp._simulation.checkpoint import Checkpoint
from alm_sp._simulation.comparison import compare, frontier
from alm_sp._simulation.inner_scenarios import needs_inner_scenarios
from alm_sp._simulation.paths import RandomPaths
from alm_sp._simulation.policy import Policy
from alm_sp._simulation.regret import (
    RUNS_PER_POLICY,
    misjudged,
    prepared_for_set,
    regret_of_references,
)
from alm_sp._simulation.runner import Collected, Progress, collect, prepared, require_room
from alm_sp._simulation.sample import Sample
from alm_sp._simulation.workers import PathBlock


def simulate(
    instance: Source | Sequence[Source] | None = None,
    policies: Mapping[str, object] | None = None,
    *,
    paths: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    truth: TruthSource | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run policies on common paths, and compare each with the first.

    Parameters
    ----------
    instance : Instance, path, or a list of them, optional
        The fund, or several designs of it. Default: the built-in fund.
    policies : dict, optional
        By name, a `Policy`, or a function from a `FundState` to a `Decision`. Default: each
        instance's ``[policies.<name>]`` tables.
    paths : int, optional
        Number of paths. Like `years`, `seed` and `workers`, it defaults to the key in the first
        instance's ``[simulation]`` table.
    years : int, optional
        Length of each path.
    seed : int, optional
        The same seed gives the same paths.
    sweep : dict, optional
        One dotted key with the values to run, such as ``{"risk.limit": [0.02, 0.04]}``.
    truth : str, dict, Instance, path or Economy, optional
        The economy that the paths come from, while the policies plan with the instance's own: a
        model's name such as ``"cp2022"``, an ``[economy]`` table, an instance or its file, an
        `Economy`, or the file of DNB's scenario set. The table ``truth`` then says what the
        wrong assumption costs each policy. Default: the instance's economy is the true one.
    workers : int, optional
        Cores to use. Results do not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    checkpoint : path, optional
        A folder for finished paths. The same call resumes from it.
    progress : callable, optional
        Called now and then with the work done and the total.

    Returns
    -------
    Study
        Each policy's cost, its difference from the first, and its risks by year.

    Raises
    ------
    InputError
        For bad settings, or a decision that is not a valid one.
    RunError
        When a worker is killed or the disk is full.

    Examples
    --------
    >>> policies = {"now": alm.FixedMix(), "bold": alm.FixedMix(equity=0.6, bonds=0.4)}
    >>> study = alm.simulate(None, policies, paths=50, years=3)
    >>> print(study.policies["adjusted_difference"].iloc[0])
    0.0
    """
    started = time.perf_counter()
    options = {"paths": paths, "years": years, "seed": seed, "workers": workers}
    with recorded_warnings() as warnings, recorded_readings() as readings:
        variants = variants_of(listed(instance), policies, options, sweep)
        compared = sum(len(variant.policies) for variant in variants) > 1
        truths = [None if truth is None else load_truth(v.instance, truth) for v in variants]
        wholes = [
            _whole(variant, true, mirrored=compared or true is not None)
            for variant, true in zip(variants, truths, strict=True)
        ]
        require_room(wholes * (1 if truth is None else RUNS_PER_POLICY))
        _check_together(wholes, paths_asked=paths)
        workers = variants[0].instance.settings.simulation.workers
        if workers and scheduler:
            warn("The number of workers is not used: the scheduler's own workers do the work.")
        wholes, references = _prepared(variants, wholes, with_truth=truth is not None)
        collected = collect(
            [*wholes, *references],
            workers=workers,
            scheduler=scheduler,
            store=None if checkpoint is None else Checkpoint(Path(checkpoint)),
            progress=progress,
        )
        samples = _samples(wholes, collected)
        tables = _tables(samples, variants)
        if references:
            tables["truth"] = regret_of_references(samples, _samples(references, collected))
        _warn_of_failures(tables["policies"])
        _warn_of_idle_sweep(tables, variants)
    summary = _summary(variants, wholes, [*warnings], [*readings])
    if "frontier" in tables and not yardsticks_of(summary).shared:
        tables["frontier"]["efficient"] = pd.Series(dtype="boolean")
    if truths[0]:
        summary["truth"] = {"name": truths[0].name, **truths[0].described}
    seconds = time.perf_counter() - started
    return Study({**summary, "resumed_blocks": collected.resumed, "seconds": seconds}, tables)


def _whole(variant: Variant, truth: Truth | None, *, mirrored: bool) -> PathBlock:
    settings = variant.instance.settings
    with blame(variant.instance.path):
        paths = load_paths(truth.world if truth else world_of(variant.instance, "a simulation"))
    if needs_inner_scenarios(settings) and not paths.samples:
        warn(
            "The cost leaves out the breaches that depend on next year's possible outcomes, as "
            "none are sampled in this run."
        )
    if math.isinf(settings.risk.breach_cost) or math.isinf(ftk_of(settings).breach_cost):
        warn(
            "A breach with breach_cost = inf has no price on a path, so the cost leaves it out. "
            "The measure risk_breached shows how often the limit on risk was exceeded."
        )
    return PathBlock(replace(paths, mirrored=mirrored), variant.policies)


def _prepared(
    variants: Sequence[Variant], wholes: Sequence[PathBlock], *, with_truth: bool
) -> tuple[list[PathBlock], list[PathBlock]]:
    """The runs of the study, and those that measure the cost of a wrong economy."""
    ready, references = [], []
    for variant, whole in zip(variants, wholes, strict=True):
        planning = world_of(variant.instance, "a simulation")
        with blame(variant.instance.path):
            if with_truth:
                runs = misjudged(whole, planning)
                ready.append(runs.lived)
                references += runs.references
            elif planning.settings.simulation.kind == "dnb":
                ready.append(prepared_for_set(whole, planning))
            else:
                ready.append(prepared(whole))
    return ready, references


def _samples(wholes: Sequence[PathBlock], collected: Collected) -> dict[str, Sample]:
    return {
        name: Sample(whole.paths, collected.traces[name])
        for whole in wholes
        for name in whole.policies
    }


def _check_together(wholes: Sequence[PathBlock], paths_asked: int | None) -> None:
    first = wholes[0].paths
    for whole in wholes:
        if whole.paths.labels().tolist() != first.labels().tolist():
            raise InputError(
                f"{next(iter(whole.policies))} would run on other paths than the first policy",
                "give all instances the same number of paths, or the same years of history",
                place="simulation",
            )
    rules = first.world.settings.simulation
    if paths_asked is None and rules.paths != Simulation().paths:
        paths_asked = rules.paths
    if paths_asked not in (None, len(first.numbers)):
        warn(
            f"This {rules.kind} run sets its own number of paths: {len(first.numbers)}, and not "
            f"the {paths_asked} asked for (simulation.paths)."
        )
    if first.years < rules.years:
        warn(f"The history lasts for {first.years} of the {rules.years} years asked for.")


def _tables(samples: Mapping[str, Sample], variants: Sequence[Variant]) -> dict[str, pd.DataFrame]:
    by_year = statistics.statistics_by_year(samples)
    tables = {
        "statistics": by_year,
        **compare(samples),
        "continuity": statistics.continuity_analysis(by_year),
        "feasibility": statistics.feasibility_test(by_year),
        "ladder": statistics.decision_ladders(samples),
    }
    instances = {name: variant.instance for variant in variants for name in variant.policies}
    pairs = zip(tables["limits"]["policy"], tables["limits"]["key"], strict=True)
    tables["limits"]["given"] = [int(set_by_user(instances[name], key)) for name, key in pairs]
    points = [(name, *point) for variant in variants for name, point in variant.swept.items()]
    if points:
        swept = pd.DataFrame(points, columns=["policy", "series", "key", "value"])
        if not all(isinstance(value, int | float) for *_, value in points):
            swept["value"] = swept["value"].map(str)
        tables["frontier"] = frontier(tables["policies"], swept)
    return tables


def _warn_of_failures(policies: pd.DataFrame) -> None:
    for name, count in zip(policies["policy"], policies["failed_solves"], strict=True):
        if count:
            warn(f"{name} used its fallback after {count:,} failed solves; see the table failures.")


def _warn_of_idle_sweep(tables: Mapping[str, pd.DataFrame], variants: Sequence[Variant]) -> None:
    series: dict[tuple[str, str], list[str]] = {}
    for variant in variants:
        for name, (label, key, _) in variant.swept.items():
            series.setdefault((key, label), []).append(name)

    def outcome(name: str) -> str:
        rows = (tables[t][tables[t]["policy"] == name] for t in ("statistics", "costs"))
        return "".join(part.drop(columns="policy").to_csv(index=False) for part in rows)

    if series and all(len(set(map(outcome, names))) == 1 < len(names) for names in series.values()):
        warn(f"{next(iter(series))[0]} has no effect here: all its values give the same results.")


def _summary(
    variants: Sequence[Variant],
    wholes: Sequence[PathBlock],
    warnings: list[str],
    readings: list[Any],
) -> dict[str, Any]:
    first, paths = variants[0].instance, wholes[0].paths
    records = [provenance(variant.instance) for variant in variants]
    described = {
        name: {"instance": number, "rule": _rule(variant.policies[name]), "fitted": dict(p.fitted)}
        for number, (variant, whole) in enumerate(zip(variants, wholes, strict=True))
        for name, p in whole.policies.items()
    }
    read = [reading for record in records for reading in record["readings"]] + readings
    return {
        "name": _name(variants),
        "run": paths.world.settings.simulation.kind,
        "paths": len(paths.numbers),
        "years": paths.years,
        "seed": paths.seed,
        "luck_removed": all(w.paths.mirrored and isinstance(w.paths, RandomPaths) for w in wholes),
        "policies": described,
        **provenance(first, [*(w for record in records for w in record["warnings"]), *warnings]),
        "readings": [reading for at, reading in enumerate(read) if reading not in read[:at]],
        "other_instances": [
            {key: record[key] for key in ("instance", "checksums", "settings")}
            for record in records[1:]
        ],
    }


def _name(variants: Sequence[Variant]) -> str:
    first, *others = dict.fromkeys(variant.instance.name for variant in variants)
    return " and ".join([first, *(others if len(others) < 2 else [f"{len(others)} others"])])


def _rule(policy: Policy) -> dict[str, Any]:
    if isinstance(policy, BaseModel):
        return policy.model_dump(mode="json")
    own = getattr(policy, "function", policy)
    return {"kind": getattr(own, "__qualname__", type(own).__qualname__)}
