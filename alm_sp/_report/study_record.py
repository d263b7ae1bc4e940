"""A study as its report reads it."""

from typing import Any

import pandas as pd

from alm_sp._report.record import Record, RecordedSettings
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

    def settings_of(self, policy: str) -> Settings:
        every = [self.settings, *(other.settings for other in self.other_instances)]
        return every[self.policies[policy].instance]

    @property
    def differences(self) -> pd.DataFrame:
        """Each policy's best estimate of its `difference` from the first, `low` and `high`."""
        column = "adjusted_difference" if self.luck_removed else "difference"
        names = {column: "difference", f"{column}_low": "low", f"{column}_high": "high"}
        return self.tables.policies.set_index("policy")[list(names)].rename(columns=names)
