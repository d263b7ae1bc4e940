"""The baseline file of `check`, and what counts as a regression from it."""

import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal, NamedTuple, Self

from alm_sp._api.plan import Plan
from alm_sp._api.results import versions
from alm_sp._errors import InputError, warn
from alm_sp._files.output import json_bytes, write_file
from alm_sp._files.stored import read_json
from alm_sp._files.versions import VERSION_KEY
from alm_sp._instance.instance import Instance
from alm_sp._settings.base import NonNegative, Positive, Section
from alm_sp._settings.validation_errors import validated
from alm_sp._solver.program import Status

VERSION = 1
_RATES = ("contribution_rate", "indexation", "hedge_ratio")
_AMOUNTS = ("remedial", "emergency", "restitution", "cut")
_ROUNDING = 1e-9


class Terms(Section):
    """The options of `check` that are recorded with each entry."""

    work_limit: Positive | None = None
    tolerance: NonNegative = 1e-4
    gap_tolerance: NonNegative = 1e-3
    decision_tolerance: NonNegative = 1e-3


class BaselineEntry(Section):
    """What one solve gave."""

    status: Status
    objective: float | None
    bound: float | None
    liabilities: float
    today: dict[str, float]
    terms: Terms = Terms()

    @classmethod
    def of(cls, plan: Plan, terms: Terms) -> Self:
        decisions = {
            name: value
            for name, value in (plan.summary["today"] or {}).items()
            if value is not None and (name in _RATES + _AMOUNTS or name.startswith("holding_"))
        }
        if plan.summary["settings"].get("hedge") is None:
            decisions.pop("hedge_ratio", None)  # it then follows from the holdings
        figures = {
            key: plan.summary[key] for key in ("status", "objective", "bound", "liabilities")
        }
        return cls(**figures, today=decisions, terms=terms)

    @property
    def money(self) -> float:
        """The measure of amounts: the liabilities, or in a fund without any, its assets."""
        return self.liabilities or sum(map(abs, self.today.values()))


class _File(Section):
    kind: Literal["baseline"]
    format_version: int = VERSION
    versions: dict[str, str]
    instances: dict[str, BaselineEntry]


@dataclass(frozen=True)
class Baseline:
    """Entries go by their instance's path from the baseline's folder, so that both can move.

    A variant that was given a name has that after the path.
    """

    path: Path
    entries: Mapping[str, BaselineEntry]

    @classmethod
    def read(cls, path: Path, *, required: bool) -> Self:
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            if required:
                raise InputError("there is no baseline yet", "record one with --record", path)
            return cls(path, {})
        content = read_json(path, VERSION)
        if content.get("kind") != "baseline":
            raise InputError(
                "this is not a baseline", "give a file that check recorded, or a new name", path
            )
        return cls(path, validated(_File, content, "", path).instances)

    def write(self, entries: Mapping[str, BaselineEntry]) -> None:
        merged = {
            name: entry.model_dump() for name, entry in sorted({**self.entries, **entries}.items())
        }
        content = {
            "kind": "baseline",
            VERSION_KEY: VERSION,
            "versions": versions(),
            "instances": merged,
        }
        write_file(self.path, json_bytes(content))

    def name_of(self, instance: Instance) -> str:
        return self._file_of(instance) + f": {instance.name}" * instance._renamed

    def _file_of(self, instance: Instance) -> str:
        if instance.path is None:
            return instance.name
        path, folder = instance.path.resolve(), self.path.resolve().parent
        return (
            Path(os.path.relpath(path, folder)) if path.drive == folder.drive else path
        ).as_posix()

    def find(self, instance: Instance, taken: Collection[str]) -> str:
        """The name of the instance's entry. Those `taken` belong to other instances."""
        name, file = self.name_of(instance), self._file_of(instance)
        if name in self.entries:
            return name
        free = [old for old in self.entries if old not in taken]
        moved = [old for old in free if _without_folder(old) == _without_folder(name)]
        # A variant that has no entry of its own is held against its file's.
        like = moved or [old for old in free if old == file]
        like = like or [old for old in free if _without_folder(old) == _without_folder(file)]
        if len(like) != 1:
            known = ", ".join(self.entries) or "no entries"
            raise InputError(
                f"{name} is not in the baseline, which has {known}",
                "add it with --record",
                self.path,
            )
        warn(f"{name} is compared with {like[0]}, the baseline's only entry of that file name.")
        return like[0]

    def terms_of(self, instance: Instance) -> Terms:
        """Those that a new record of the instance keeps."""
        entry = self.entries.get(self.name_of(instance), self.entries.get(self._file_of(instance)))
        return entry.terms if entry else Terms()


def _without_folder(entry: str) -> tuple[str, str]:
    """The file's name and the variant's, which may hold a slash."""
    path, _, variant = entry.partition(": ")
    return PurePosixPath(path).name, variant


class Comparison(NamedTuple):
    figure: str
    baseline: float | str | None
    now: float | str | None
    allowed: float | None
    regressed: bool


# Figures that no search can move, so that only another problem explains them.
BELOW_BOUND, ABOVE_PLAN = "objective against the old bound", "bound against the old objective"


def compare(
    before: BaselineEntry, now: BaselineEntry, *, more_work: bool = False
) -> Iterator[Comparison]:
    """A cheaper plan or a stronger bound is no regression, unless it contradicts the baseline.

    Decisions may move neither way, except to a better plan that `more_work` has found.
    """
    allowed = now.terms.tolerance * before.money
    changes = list(_other_problem(before, now, allowed))
    yield from changes
    if before.objective is None or now.objective is None:
        found = before.status == "no_plan" and now.objective is not None
        yield Comparison(
            "status", before.status, now.status, None, before.status != now.status and not found
        )
        return
    rise = now.objective - before.objective
    improved = more_work and rise < -_ROUNDING * before.money and not changes
    yield Comparison("objective", before.objective, now.objective, allowed, rise > allowed)
    if before.bound is not None and now.bound is None:
        yield Comparison("bound", before.bound, None, None, regressed=True)
    elif before.bound is not None and now.bound is not None:
        # A bound that falls along with the objective leaves the gap as it was.
        widened, allowed = (
            before.bound - now.bound + min(rise, 0),
            now.terms.gap_tolerance * before.money,
        )
        yield Comparison("bound", before.bound, now.bound, allowed, widened > allowed)
    for name in {**before.today, **now.today}:
        old, new = before.today.get(name, 0.0), now.today.get(name, 0.0)
        allowed = now.terms.decision_tolerance * (1 if name in _RATES else before.money)
        yield Comparison(name, old, new, allowed, abs(new - old) > allowed and not improved)


def _other_problem(
    before: BaselineEntry, now: BaselineEntry, allowed: float
) -> Iterator[Comparison]:
    """One problem has one optimum, which lies between the bound and the objective of any solve."""
    if abs(now.liabilities - before.liabilities) > allowed:
        yield Comparison("liabilities", before.liabilities, now.liabilities, allowed, True)
    for figure, old, new, sign in (
        (BELOW_BOUND, before.bound, now.objective, -1),
        (ABOVE_PLAN, before.objective, now.bound, 1),
    ):
        if old is not None and new is not None and sign * (new - old) > allowed:
            yield Comparison(figure, old, new, allowed, True)
