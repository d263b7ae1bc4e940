"""Whether advice hangs on rounding: many seeds, each on holdings that differ in their last digits.

Usage: python benchmarks/rounding.py [--runs 20]

It prints, for each fund, the runs that gave no advice. To round as another processor does, also
run it with NPY_DISABLE_CPU_FEATURES set.
"""

import argparse

import numpy as np
from funds import INSTANCES

import alm_sp as alm

FAULTS = INSTANCES.parent / "tests" / "advice" / "faults"
FUNDS = {
    "rich and closed": FAULTS / "rich-and-closed.toml",
    "closed, 2015": INSTANCES / "closed-2015.toml",
    "no sponsor": FAULTS / "dot-in-name.toml",
    "hedge at its limit": FAULTS / "hedge-above-max.toml",
    "built in": INSTANCES / "builtin.toml",
}


def fault(fund, seed):
    random = np.random.default_rng(seed)
    size = 10 ** random.uniform(-12, -3)
    holdings = {
        f'assets."{name}".holding': asset.holding * (1 + size * random.normal())
        for name, asset in fund.settings.assets.items()
    }
    nudged = alm.load(fund, holdings | {"advice.frontier": False})
    try:
        alm.advise(nudged, years=1 + seed % 2, seed=seed, work_limit=1, workers=1)
    except alm.AlmError as error:
        return f"seed {seed}: {error}"
    return None


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=20)
    runs = parser.parse_args().runs
    for name, file in FUNDS.items():
        faults = list(filter(None, (fault(alm.load(file), seed) for seed in range(runs))))
        print(f"{name}: {len(faults)} of {runs} runs failed", *faults[:1], sep="; ", flush=True)


if __name__ == "__main__":
    main()
