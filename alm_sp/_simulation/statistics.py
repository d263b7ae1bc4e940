"""Each policy on its own: distributions by year, the supervisor's tests and the decision ladder."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats
from alm_sp._simulation.sample import Sample
from alm_sp._simulation.state import MAX_RATIO

PERCENTILES = (2.5, 5, 10, 20, 50, 80, 90, 95, 97.5)
CONTINUITY_YEARS = 15
FEASIBILITY_YEARS = 60

_LADDER_PATHS = 2000
_LADDER_RUNGS = 30
_LEAST_ON_A_RUNG = 5
_CONTINUITY_COLUMNS = {
    "funding_ratio_mean": ("funding_ratio", "mean"),
    "funding_ratio_p2.5": ("funding_ratio", "p2.5"),
    "funding_ratio_p50": ("funding_ratio", "p50"),
    "below_minimum": ("below_minimum", "mean"),
    "below_buffer": ("below_buffer", "mean"),
    "contribution_rate": ("contribution_rate", "mean"),
    "indexation": ("indexation", "mean"),
    "sponsor_pays": ("sponsor_pays", "mean"),
    "rights_cut": ("rights_cut", "mean"),
}


def statistics_by_year(samples: Mapping[str, Sample]) -> pd.DataFrame:
    tables = []
    for policy, sample in samples.items():
        names, dates = sample.measures, sample.paths.years + 1
        described = [_describe(sample.measure(name), sample) for name in names]
        years = sample.paths.world.settings.simulation.start_year + np.arange(dates)
        keys = {"policy": policy, "year": np.tile(years, len(names))}
        columns = {key: np.concatenate([part[key] for part in described]) for key in described[0]}
        tables.append(pd.DataFrame({**keys, "measure": np.repeat(names, dates), **columns}))
    return pd.concat(tables, ignore_index=True)


def _describe(values: Floats, sample: Sample) -> dict[str, Floats]:
    """Sorting once is far quicker than numpy's percentiles, above all where paths have ended."""
    counts = sample.running.sum(axis=1)
    values.sort(axis=1)
    ranks = np.outer(counts - 1, np.array([*PERCENTILES, 0, 100]) / 100)
    low, high = (np.take_along_axis(values, r(ranks).astype(int), 1) for r in (np.floor, np.ceil))
    percentiles = low + (high - low) * (ranks % 1)
    # Deviations from the median, so that equal values have exactly their own mean and no error.
    median = percentiles[:, PERCENTILES.index(50)]
    values -= median[:, np.newaxis]
    if sample.ragged:
        np.nan_to_num(values, copy=False)
    offset = values.sum(axis=1) / counts
    squares = np.maximum(np.einsum("yp,yp->y", values, values) - counts * offset**2, 0)
    unknown = np.full(len(counts), 0.0 if sample.paths.certain else np.nan)
    variance = np.divide(squares, counts * (counts - 1), out=unknown, where=counts > 1)
    names = [*(f"p{percentile:g}" for percentile in PERCENTILES), "min", "max"]
    return {
        "mean": median + offset,
        **dict(zip(names, percentiles.T, strict=True)),
        "standard_error": np.sqrt(variance),
        "paths": counts,
    }


def continuity_analysis(statistics: pd.DataFrame) -> pd.DataFrame:
    """The FTK's view of the first 15 years, or of as many as were run."""
    early = _first_years(statistics, CONTINUITY_YEARS).set_index(["policy", "year"])
    columns = {
        name: early.loc[early["measure"] == measure, statistic]
        for name, (measure, statistic) in _CONTINUITY_COLUMNS.items()
    }
    return pd.DataFrame(columns).reset_index()


def feasibility_test(statistics: pd.DataFrame) -> pd.DataFrame:
    """The law's pension result after 60 years, or after as many as were run."""
    results = statistics[statistics["measure"] == "ftk_pension_result"]
    early = _first_years(results, FEASIBILITY_YEARS)
    by_policy = early.groupby("policy", sort=False)
    return pd.DataFrame(
        {
            "years": by_policy.size() - 1,
            "pension_result_median": by_policy["p50"].last(),
            "pension_result_p5": by_policy["p5"].last(),
            "paths": by_policy["paths"].last(),
        }
    ).reset_index()


def _first_years(statistics: pd.DataFrame, years: int) -> pd.DataFrame:
    today = statistics.groupby("policy")["year"].transform("min")
    return statistics[statistics["year"] <= today + years]


def decision_ladders(samples: Mapping[str, Sample]) -> pd.DataFrame:
    """What each policy did at each funding ratio, over all its years but the last."""
    rows = []
    for policy, sample in samples.items():
        ratios = _decided(sample, "opening_funding_ratio")
        owing = abs(ratios) < MAX_RATIO  # a fund that has run off has no place on a ladder
        owing |= not owing.any()
        low, high = np.percentile(ratios[owing], [1, 95])
        width = 0.025 * max(1, np.ceil((high - low) / 0.025 / _LADDER_RUNGS))
        rungs = np.floor(ratios / width)
        # Beyond the bulk of the paths lie a few very rich funds, which would squeeze the chart.
        found, counts = np.unique(rungs[owing & (ratios <= high + width)], return_counts=True)
        kept = found[counts >= min(_LEAST_ON_A_RUNG, counts.max())]
        members = [np.flatnonzero(rungs == rung) for rung in kept]
        weights = [name for name in sample.measures if name.startswith("weight_")]
        for decision in ("contribution_rate", "indexation", *weights, "hedge_ratio"):
            values = _decided(sample, decision)
            for dates in members:
                spread = np.percentile(values[dates], [10, 50, 90])
                at = (ratios[dates].mean(), len(dates), values[dates].mean())
                rows.append((policy, decision, *at, *spread))
    columns = ["policy", "decision", "funding_ratio", "dates", "mean", "p10", "p50", "p90"]
    return pd.DataFrame(rows, columns=columns)


def _decided(sample: Sample, measure: str) -> Floats:
    return sample.measure(measure)[:-1, :_LADDER_PATHS][sample.running[1:, :_LADDER_PATHS]]
