"""The advice as its report reads it."""

from typing import NamedTuple

import pandas as pd

from alm_sp._report.plan_record import Today
from alm_sp._report.record import Record, RecordedSettings
from alm_sp._report.study_record import TruthRecord


class WishRecord(Record):
    wish: float
    chance: float
    met: bool
    price: float


class MissedLimit(Record):
    key: str
    limit: float
    value: float


class AdviceTables(Record):
    statistics: pd.DataFrame
    policies: pd.DataFrame
    costs: pd.DataFrame
    comparison: pd.DataFrame
    limits: pd.DataFrame
    proposals: pd.DataFrame
    breaches: pd.DataFrame | None = None
    ladder: pd.DataFrame | None = None
    frontier: pd.DataFrame | None = None
    truth: pd.DataFrame | None = None


class HindsightRecord(TruthRecord):
    today: Today | None = None


class Change(NamedTuple):
    """One decision, with the range within which it hardly matters. All are fractions."""

    key: str
    name: str
    now: float
    advised: float
    low: float
    high: float


class AdviceRecord(Record):
    years: int
    paths: int
    assets: float
    liabilities: float
    funding_ratio: float
    closed: bool
    complete: bool = True
    now: dict[str, float]
    today: Today
    outside: list[MissedLimit] = []
    ranges: dict[str, tuple[float, float]]
    hardly_matters: float
    chances: dict[str, dict[str, float]]
    frontier_risks: list[str]
    wishes: dict[str, WishRecord]
    truth: HindsightRecord | None
    settings: RecordedSettings
    tables: AdviceTables

    @property
    def changes(self) -> list[Change]:
        """Indexation is a change of the rights, so it counts from 0."""
        return [
            Change(key, label_of(key), self.now.get(key, 0.0), value, *self.ranges[key])
            for key, value in self.decisions(self.today).items()
        ]

    def decisions(self, today: Today) -> dict[str, float]:
        """Those of `today` that this fund takes."""
        decided = {
            "contribution_rate": None if self.closed else today.contribution_rate,
            "indexation": today.indexation,
            "hedge_ratio": today.hedge_ratio if self.settings.hedge else None,
            **{f"weight_{asset}": weight for asset, weight in today.weights.items()},
        }
        return {k: value for k, value in decided.items() if value is not None and k in self.ranges}

    def outcome(self, policy: str) -> "pd.Series[float]":
        """The row of `policies.csv` for `advice` or `as_now`."""
        return self.tables.policies.set_index("policy").T[policy].astype(float)


def label_of(key: str) -> str:
    name = key.removeprefix("weight_").replace("_", " ")
    return name[:1].upper() + name[1:]
