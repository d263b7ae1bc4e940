"""The node table: from a data frame to a checked tree, and back."""

import re
from collections.abc import Callable
from difflib import get_close_matches

import numpy as np
import pandas as pd

from alm_sp._arrays import Flags, Floats, Integers
from alm_sp._errors import InputError, warn
from alm_sp._limits import MAX_ASSETS, MAX_NODES, MAX_YEARS
from alm_sp._tree.nodes import Nodes

ID_COLUMNS = ("node", "parent")
VALUE_COLUMNS = (
    "probability",
    "discount",
    "wages",
    "indexation_target",
    "benefits_nominal",
    "benefits_indexed",
    "liabilities_nominal",
    "liabilities_indexed",
)
RETURN_PREFIX = "return_"

_YEAR_COLUMN = re.compile(
    r"(calendar.?|kalender)?(years?|jaar|jaren)|(t|time|tijd)\W*_?(in.)?\W*(years|jaren)\W?", re.I
)
_TIME_COLUMN = re.compile(r"t|time|tijd|stage|periode?|horizon", re.I)  # whose unit we do not know
_MONTH_COLUMN = re.compile(r"months?|maand(en)?", re.I)
_PROBABILITY_TOLERANCE = 1e-6
_ROUNDING = 1e-6  # relative; tables are often saved with few digits
_FRACTIONS = "write rates as fractions: 0.05 for 5%"


def frame_from_nodes(nodes: Nodes) -> pd.DataFrame:
    parents = [None, *(nodes.ids[parent] for parent in nodes.parent.tolist()[1:])]
    return pd.DataFrame(
        {"node": list(nodes.ids), "parent": parents}
        | {column: getattr(nodes, column) for column in VALUE_COLUMNS}
        | {RETURN_PREFIX + asset: nodes.returns[:, j] for j, asset in enumerate(nodes.assets)}
        | dict(nodes.extra)
    )


def nodes_from_frame(frame: pd.DataFrame, locate: Callable[[int], str] | None = None) -> Nodes:
    """Check a node table and sort it by year. `locate` says where a row stands in its file."""
    if "node" not in frame.columns and frame.index.name == "node":
        frame = frame.reset_index()
    frame = frame.rename(columns=str)
    assets = _check_shape(frame)
    ids, parent_ids = (_as_ids(frame[column]) for column in ID_COLUMNS)

    def place(row: int) -> str:
        return (f"{locate(row)}, " if locate else "") + f"node '{ids[row]}'"

    parent = _parent_rows(ids, parent_ids, place)
    order = np.argsort(_depths(parent, ids, place), kind="stable")
    position = np.argsort(order)
    columns = {
        name: _numbers(frame[name])[order] for name in frame.columns if name not in ID_COLUMNS
    }
    returns = np.column_stack([columns.pop(RETURN_PREFIX + asset) for asset in assets])
    returns[0] = np.where(np.isfinite(returns[0]), returns[0], 0.0)  # ignored at the root
    nodes = Nodes(
        ids=tuple(ids[row] for row in order.tolist()),
        parent=np.concatenate([[-1], position[parent[order[1:]]]]),
        assets=assets,
        returns=returns,
        **{name: columns.pop(name) for name in VALUE_COLUMNS},
        extra={name: values for name, values in columns.items() if not np.isnan(values).all()},
    )
    _check_values(nodes, lambda node: place(int(order[node])))
    return nodes


def _check_shape(frame: pd.DataFrame) -> tuple[str, ...]:
    names = list(frame.columns)
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"two columns are called {repeated}", "remove or rename one")
    required = (*ID_COLUMNS, *VALUE_COLUMNS)
    if missing := [name for name in required if name not in names]:
        close = get_close_matches(missing[0], [name for name in names if name not in required], 1)
        cure = f"is '{close[0]}' meant to be {missing[0]}?" if close else "add what is missing"
        raise InputError(f"the node table has no column {', '.join(missing)}", cure)
    assets = [name.removeprefix(RETURN_PREFIX) for name in names if name.startswith(RETURN_PREFIX)]
    if not 1 <= len(assets) <= MAX_ASSETS:
        raise InputError(
            f"the node table has {len(assets)} columns of returns",
            f"give one column return_<asset> for each of 1 to {MAX_ASSETS} assets",
        )
    if not 1 <= len(frame) <= MAX_NODES:
        raise InputError(f"the node table has {len(frame):,} rows", f"give 1 to {MAX_NODES:,}")
    return tuple(assets)


def _as_ids(column: "pd.Series[str]") -> list[str]:
    """Ids as text. pandas turns a column of whole numbers with a blank into floats."""
    return [
        "" if blank else str(int(x) if isinstance(x, float) and x.is_integer() else x)
        for x, blank in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _numbers(column: "pd.Series[float]") -> Floats:
    return pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def _parent_rows(ids: list[str], parents: list[str], place: Callable[[int], str]) -> Integers:
    rows: dict[str, int] = {}
    for row, node in enumerate(ids):
        if not node or rows.setdefault(node, row) != row:
            cause = "this id is used twice" if node else "the id is empty"
            raise InputError(cause, "give every node an id of its own", place=place(row))
    for row, parent in enumerate(parents):
        if parent and parent not in rows:
            raise InputError(
                f"its parent '{parent}' is not in the table",
                "add that node, or leave the parent empty if this is the root",
                place=place(row),
            )
    roots = [row for row, parent in enumerate(parents) if not parent]
    if len(roots) > 1:
        raise InputError(
            f"this is a second root, beside '{ids[roots[0]]}'",
            "give every node but the root a parent",
            place=place(roots[1]),
        )
    return np.array([rows.get(parent, -1) for parent in parents])


def _depths(parent: Integers, ids: list[str], place: Callable[[int], str]) -> Integers:
    """Each row's depth, by jumps up the tree that double in length."""
    is_root = parent < 0
    ancestor, depth = np.where(is_root, np.arange(len(ids)), parent), (~is_root).astype(np.int64)
    for _ in range(len(ids).bit_length()):
        ancestor, depth = ancestor[ancestor], depth + depth[ancestor]
    if not is_root[ancestor].all():
        row = int(ancestor[~is_root[ancestor]].min())
        raise InputError(
            f"the parents form a cycle: it descends from itself through '{ids[parent[row]]}'",
            "let every node descend from one root, whose parent is empty",
            place=place(row),
        )
    if depth.max() > MAX_YEARS:
        raise InputError(f"the tree is {depth.max():,} years deep", f"the limit is {MAX_YEARS}")
    return depth


def _check_values(nodes: Nodes, place: Callable[[int], str]) -> None:
    columns = {name: getattr(nodes, name) for name in VALUE_COLUMNS} | dict(nodes.extra)
    columns |= {RETURN_PREFIX + name: nodes.returns[:, j] for j, name in enumerate(nodes.assets)}

    def refuse(bad: Flags, column: str, cause: str, cure: str = "") -> None:
        if bad.any():
            node = int(bad.argmax())
            value = "" if np.isnan(columns[column][node]) else f" = {columns[column][node]:.10g}"
            raise InputError(f"{column}{value} {cause}", cure, place=place(node))

    is_root = nodes.parent < 0
    for name, values in columns.items():
        if name not in nodes.extra or name in ("costs", "fixed_mix"):
            refuse(~np.isfinite(values), name, "is empty or not a finite number", "fill it in")
        if name in VALUE_COLUMNS:
            refuse(values < 0, name, "is negative", "give 0 or more")
        if name.startswith(RETURN_PREFIX):
            refuse((values < -1) & ~is_root, name, "loses more than everything", _FRACTIONS)
    for name in ("probability", "discount"):
        off = np.abs(columns[name] - 1) > _PROBABILITY_TOLERANCE
        refuse(off & is_root, name, "at the root", "it must be 1 there")
    refuse(nodes.discount == 0, "discount", "is not positive", "give today's value of one euro")
    refuse(nodes.indexation_target > 1, "indexation_target", "is over 100%", _FRACTIONS)
    for amount in ("benefits", "liabilities"):
        nominal, indexed = f"{amount}_nominal", f"{amount}_indexed"
        below = columns[indexed] < columns[nominal] * (1 - _ROUNDING)
        refuse(below, indexed, f"is below {nominal}", "indexation can only add")
    _check_siblings(nodes, place)
    _check_years(nodes, place)


def _check_years(nodes: Nodes, place: Callable[[int], str]) -> None:
    """A column that dates the nodes must agree that each is a year after its parent."""
    for name, dates in nodes.extra.items():
        in_years = _YEAR_COLUMN.fullmatch(name.strip())
        per_year = 12 if _MONTH_COLUMN.fullmatch(name.strip()) and np.ptp(dates) else 1
        if not (in_years or per_year > 1 or _TIME_COLUMN.fullmatch(name.strip())):
            continue
        # The root is often left blank.
        known = np.where(np.isnan(dates) & (nodes.parent < 0) & (np.nanmin(dates) < 1000), 0, dates)
        steps = known[1:] - known[nodes.parent[1:]]
        if len(off := np.flatnonzero(np.abs(steps - per_year) > 0.01)):
            node = int(off[0]) + 1
            cause = f"{name} goes from {known[nodes.parent[node]]:g} to {dates[node]:g}"
            if in_years:
                raise InputError(
                    f"{cause}, but a node is always one year after its parent",
                    "give a node for every year, with that year's returns and payments",
                    place=place(node),
                )
            warn(f"At {place(node)}, {cause}. That step is solved as one year, like every other.")


def _check_siblings(nodes: Nodes, place: Callable[[int], str]) -> None:
    total = nodes.sum_over_children(nodes.probability)
    # Three times 0.333333 is exactly on the tolerance, which floating point must not tip over.
    off = ~nodes.is_leaf & (np.abs(total - 1) > _PROBABILITY_TOLERANCE + 1e-12)
    if off.any():
        node = int(off.argmax())
        raise InputError(
            f"the probabilities of its children sum to {total[node]:.8g}",
            f"give probabilities conditional on the parent, which sum to 1 within "
            f"{_PROBABILITY_TOLERANCE:g}",
            place=place(node),
        )
