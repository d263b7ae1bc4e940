"""The whole `alm-sp solve` command on the large cases. Prints a Markdown table.

    python benchmarks/targets.py [CASE[=SECONDS] ...] [--workers N] [--plot FILE]

Each case runs once, by default for 60, 120, 300 or 600 seconds according to its size, and the
times are read off its progress.csv. The plot sets time and memory against the size of the tree.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from cases import (
    BEST_KNOWN,
    first_time,
    instance_file,
    print_header,
    print_row,
    shown,
    time_to_good_plan,
)
from whole_command import measure

import alm_sp as alm
from alm_sp._report.charts import COLOURS, label, new_figure

# By size: the time limit, and the gap to be proven by then as a share of the liabilities.
TARGETS = {"180": (60, 0.007), "900": (120, 0.015), "4500": (300, 0.025)}
OTHER_TARGET = (600, 0.025)
COLUMNS = {
    "scenarios": ("Scenarios", ",d"),
    "limit": ("Limit, s", "g"),
    "first": ("First plan, s", ".1f"),
    "second": ("Next plan, s", ".1f"),
    "good": ("Good plan, s", ".1f"),
    "proven": ("Gap proven, s", ".1f"),
    "objective": ("Objective", ",.6g"),
    "best_known": ("Best known", ",.6g"),
    "gap": ("Final gap", ".2%"),
    "seconds": ("Ended, s", ".1f"),
    "cores": ("Cores busy", ".1f"),
    "memory": ("Peak GB", ".2f"),
}


def solve(case: str, seconds: float | None, workers: int) -> dict[str, float | None]:
    limit, gap = next((TARGETS[size] for size in TARGETS if f"-{size}-" in case), OTHER_TARGET)
    with tempfile.TemporaryDirectory() as out:
        options = ["--time-limit", seconds or limit, "--workers", workers, "--out", out]
        used = measure("solve", instance_file(case).resolve(), *options)
        plan = alm.load_result(out)
    history, liabilities = plan.tables["progress"], plan.summary["liabilities"]
    return {
        "limit": seconds or limit,
        "scenarios": plan.summary["scenarios"],
        "nodes": len(plan.table),
        "first": first_time(history, history["objective"].notna()),
        "second": first_time(history, history["objective"] < history["objective"].max()),
        "good": time_to_good_plan(case, history, liabilities),
        "proven": first_time(history, history["objective"] - history["bound"] <= gap * liabilities),
        "objective": plan.objective,
        "best_known": BEST_KNOWN.get(case),
        "gap": plan.summary["gap_of_liabilities"],
        "seconds": used.seconds,
        "cores": used.cpu_seconds / used.seconds,
        "memory": used.gigabytes,
    }


def plot(table: pd.DataFrame, path: Path) -> None:
    figure, axes = new_figure()
    series = {
        "first": "seconds to the rough plan",
        "second": "seconds to the next",
        "proven": "seconds to the gap",
        "memory": "peak GB",
    }
    for (column, name), colour, marker in zip(series.items(), COLOURS, "oDs^", strict=False):
        axes.loglog(table["nodes"], table[column], marker, color=colour, label=name, alpha=0.8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,g}")
    label(axes, "Time and memory of the whole command", "Nodes in the tree", percent=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(BEST_KNOWN.index))
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--plot", type=Path)
    arguments, rows = parser.parse_args(), []
    print_header(["Case", *(title for title, _ in COLUMNS.values())])
    for text in arguments.cases:
        case, _, seconds = text.partition("=")
        rows.append(solve(case, float(seconds) if seconds else None, arguments.workers))
        print_row([case, *(shown(rows[-1][key], form) for key, (_, form) in COLUMNS.items())])
    if arguments.plot:
        plot(pd.DataFrame(rows, dtype=float), arguments.plot)


if __name__ == "__main__":
    main()
