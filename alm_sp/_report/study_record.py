"""A study as its report reads it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import pandas as pd

from alm_sp._report.record import Record, RecordedSettings
from alm_sp._report.yardstick import Yardsticks, yardsticks_of
from alm_sp._settings.root import Settings


class PolicyRecord(Record):
    instance: int
    rule: dict[str, Any]
    fitted: dict[str, Any]


class InstanceRecord(Record):
    settings: RecordedSettings


class TruthRecord(Record):
    name: str


class StudyTables(Record):
    statistics: pd.DataFrame
    policies: pd.DataFrame
    costs: pd.DataFrame
    comparison: pd.DataFrame
    burden: pd.DataFrame
    overruled: pd.DataFrame
    continuity: pd.DataFrame
    feasibility: pd.DataFrame
    ladder: pd.DataFrame
    paths: pd.DataFrame
    breaches: pd.DataFrame | None = None
    limits: pd.DataFrame | None = None
    frontier: pd.DataFrame | None = None
    truth: pd.DataFrame | None = None


class StudyRecord(Record):
    run: str
    paths: int
    years: int
    seed: int
    luck_removed: bool = False
    policies: dict[str, PolicyRecord]
    settings: RecordedSettings
    other_instances: list[InstanceRecord]
    truth: TruthRecord | None = None
    tables: StudyTables
    stored: Mapping[str, Any]

    @classmethod
    def of(cls, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Self:
        # The typed settings lack the keys that only one economy has.
        return super().of({**summary, "stored": summary}, tables)

    @cached_property
    def yardsticks(self) -> Yardsticks:
        return yardsticks_of(self.stored)

    def settings_of(self, policy: str) -> Settings:
        every = [self.settings, *(other.settings for other in self.other_instances)]
        return every[self.policies[policy].instance]

    @property
    def differences(self) -> pd.DataFrame:
        """Each policy's best estimate of its `difference` from the first, `low` and `high`."""
        column = "adjusted_difference" if self.luck_removed else "difference"
        names = {column: "difference", f"{column}_low": "low", f"{column}_high": "high"}
        return self.tables.policies.set_index("policy")[list(names)].rename(columns=names)
