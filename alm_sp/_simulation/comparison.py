"""Policies side by side. Each is compared with the first on the same paths."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats, is_efficient
from alm_sp._errors import warn
from alm_sp._settings.limit_keys import limit_of
from alm_sp._simulation.luck import difference_without_luck
from alm_sp._simulation.sample import Sample

PerPath = dict[str, Floats]

_YEARLY_MEANS = (
    "funding_ratio",
    "below_minimum",
    "real_shortfall",
    "sponsor_pays",
    "rights_cut",
    "risk_breached",
)
_BURDENS = {
    "contributors": "extra_contribution",
    "sponsor": "sponsor_payment",
    "members": "indexation_withheld",
}


def compare(samples: Mapping[str, Sample]) -> dict[str, pd.DataFrame]:
    """The tables `policies`, `costs`, `comparison`, `burden`, `limits` and four more."""
    certain = all(sample.paths.certain for sample in samples.values())
    terms = list(dict.fromkeys(term for sample in samples.values() for term in sample.costs))
    costs = {
        policy: {term: sample.costs.get(term, 0 * sample.cost) for term in terms}
        for policy, sample in samples.items()
    }
    board = {policy: _board_measures(sample) for policy, sample in samples.items()}
    totals = paired({p: {"cost": s.cost} for p, s in samples.items()}, "term", certain=certain)
    comparison = paired(board, "measure", certain=certain)
    overruled, failures = _overruled(samples), _failures(samples)
    policies = totals.drop(columns="term").rename(columns={"mean": "cost"}).set_index("policy")
    policies["failed_solves"] = [int((failures["policy"] == name).sum()) for name in samples]
    policies["overruled"] = overruled.groupby("policy")["dates"].sum()
    policies["cost_standard_error"] = policies.pop("standard_error")
    for measure, rows in comparison.groupby("measure", sort=False):
        policies[str(measure)] = rows.set_index("policy")["mean"]
    policies["contribution_rate_std"] = [
        _pooled(sample, "contribution_rate").std() for sample in samples.values()
    ]
    policies = policies.join(_adjusted(samples, certain=certain))
    return {
        "policies": policies.reset_index(),
        "costs": paired(costs, "term", certain=certain),
        "comparison": comparison,
        "burden": _burden(samples),
        "limits": _limits(samples),
        "breaches": _breaches(samples),
        "overruled": overruled,
        "failures": failures,
        "paths": _by_path(samples),
    }


def paired(values: Mapping[str, PerPath], label: str, *, certain: bool) -> pd.DataFrame:
    """Means, and differences from the first policy with Student's 95% interval."""
    first = next(iter(values.values()))
    rows = []
    for policy, measures in values.items():
        for name, per_path in measures.items():
            differences = per_path - first[name]
            difference, margin = differences.mean(), 0.0
            if not certain and measures is not first:
                margin = margin_of(differences)
            error = 0.0 if certain else _standard_error(per_path)
            interval = (difference, difference - margin, difference + margin)
            rows.append((policy, name, per_path.mean(), error, *interval))
    columns = ["mean", "standard_error", "difference", "difference_low", "difference_high"]
    return pd.DataFrame(rows, columns=["policy", label, *columns])


def _adjusted(samples: Mapping[str, Sample], *, certain: bool) -> pd.DataFrame:
    """The differences in cost with the luck taken out. Given paths have none that is known."""
    first, rows = next(iter(samples.values())), []
    for sample in samples.values():
        differences = difference_without_luck(sample.cost - first.cost, sample.luck, first.luck)
        half = 0.0 if certain or sample is first else margin_of(differences)
        rows.append(differences.mean() + np.array([0, -half, half]))
    columns = ["adjusted_difference", "adjusted_difference_low", "adjusted_difference_high"]
    return pd.DataFrame(rows, list(samples), columns)


def margin_of(values: Floats) -> float:
    """Half the width of Student's 95% interval for the mean."""
    from scipy.special import stdtrit  # slow to import, and one policy needs no interval

    return float(stdtrit(len(values) - 1, 0.975)) * _standard_error(values)


def _standard_error(values: Floats) -> float:
    return values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan


def _board_measures(sample: Sample) -> PerPath:
    rates = sample.measure("contribution_rate")
    changes = abs(
        np.diff(rates, axis=0, prepend=sample.paths.world.settings.fund.contribution_rate)
    )
    gross = sample.measure("contribution_of_gross_wages")
    return {
        "mean_contribution_rate": sample.over_years(rates, decided=True),
        "contribution_of_gross_wages": sample.over_years(gross, decided=True),
        "mean_rate_change": sample.over_years(changes, decided=True),
        "premium_volatility": sample.over_years(sample.measure("premium_volatility")),
        **{name: sample.over_years(sample.measure(name)) for name in _YEARLY_MEANS},
        "final_funding_ratio": sample.at_end(sample.measure("funding_ratio")),
        "final_arrears": sample.at_end(sample.measure("indexation_arrears")),
        "pension_result": sample.at_end(sample.measure("pension_result")),
        "ever_below_minimum": sample.ever("below_minimum"),
        "sponsor_ever_pays": sample.ever("sponsor_pays"),
        "rights_ever_cut": sample.ever("rights_cut"),
    }


def _pooled(sample: Sample, measure: str) -> Floats:
    """A decision at every date of every path, but for the last."""
    values = sample.measure(measure)[:-1]
    return values[sample.running[1:]] if sample.ragged else values.ravel()


def _burden(samples: Mapping[str, Sample]) -> pd.DataFrame:
    """Who pays when things go badly and gains when they go well, as shares of the liabilities."""
    rows = []
    for policy, sample in samples.items():
        for bearer, measure in _BURDENS.items():
            values = _pooled(sample, measure)
            values.sort()
            tails = values[np.round(np.array([0.05, 0.95]) * (len(values) - 1)).astype(int)]
            rows.append((policy, bearer, values.mean(), values.std(), *tails))
    return pd.DataFrame(rows, columns=["policy", "bearer", "mean", "std", "p5", "p95"])


def _limits(samples: Mapping[str, Sample]) -> pd.DataFrame:
    rows = [
        (
            policy,
            key,
            limit_of(sample.paths.world.settings, key),
            dates.sum() / sample.running[1:, : len(dates)].sum(),
        )
        for policy, sample in samples.items()
        for key, dates in sample.at_limits.items()
    ]
    table = pd.DataFrame(rows, columns=["policy", "key", "limit", "share"])
    return table.astype({"limit": float, "share": float})


def _breaches(samples: Mapping[str, Sample]) -> pd.DataFrame:
    rows = [
        (
            policy,
            key,
            limit_of(sample.paths.world.settings, key),
            int(dates.sum()),
            dates.sum() / sample.running[1:].sum(),
            np.mean(dates > 0),
        )
        for policy, sample in samples.items()
        for key, dates in sample.breaches.items()
        if dates.any()
    ]
    table = pd.DataFrame(rows, columns=["policy", "key", "limit", "dates", "share", "chance"])
    if rows:
        warn(
            f"The mandate gives way on some paths, at {', '.join(table['key'].unique())}. The "
            "table breaches says how often under each policy."
        )
    return table.astype({"limit": float, "dates": int, "share": float, "chance": float})


def _overruled(samples: Mapping[str, Sample]) -> pd.DataFrame:
    rows = [
        (policy, decision, int(dates.sum()), dates.sum() / sample.running.sum())
        for policy, sample in samples.items()
        for decision, dates in sample.overruled.items()
    ]
    return pd.DataFrame(rows, columns=["policy", "decision", "dates", "share"])


def _failures(samples: Mapping[str, Sample]) -> pd.DataFrame:
    tables = []
    for policy, sample in samples.items():
        years, paths = np.nonzero(sample.measure("solve_failed") == 1)
        start = sample.paths.world.settings.simulation.start_year
        columns = {"path": sample.paths.labels()[paths], "year": start + years}
        tables.append(pd.DataFrame({"policy": policy, **columns}))
    return pd.concat(tables, ignore_index=True)


def _by_path(samples: Mapping[str, Sample]) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {
                "policy": policy,
                "path": sample.paths.labels(),
                "years": sample.paths.last_years(),
                "cost": sample.cost,
                "lowest_funding_ratio": np.fmin.reduce(sample.measure("funding_ratio")),
                "highest_contribution_rate": np.fmax.reduce(sample.measure("contribution_rate")),
            }
        )
        for policy, sample in samples.items()
    ]
    return pd.concat(tables, ignore_index=True)


def frontier(policies: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Cost and risk of the swept `points`. One is efficient if no other is better in both."""
    columns = ["policy", "cost", "below_minimum", "mean_contribution_rate", "pension_result"]
    table = points.merge(policies[columns], on="policy")
    return table.assign(efficient=is_efficient(table[["cost", "below_minimum"]].to_numpy()))
