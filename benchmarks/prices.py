"""Sweep 1,000 prices of standing on the purchase study, against the plain loop, in one run.

Usage: python benchmarks/prices.py [SAMPLE]
"""

import json
import sys
import tempfile
from pathlib import Path

from ruamel.yaml import YAML
from sampled import Sample
from timing import SHARED, sweep

STUDY = SHARED / "studies/real/purchase.yaml"
GRID = {"prices.standing_km": {"from": 0.000002, "to": 0.002, "step": 0.000002}}
LEAST_RATIO = 20


def main() -> None:
    size = int(sys.argv[1]) if sys.argv[1:] else 8
    study = YAML(typ="safe").load(STUDY)
    study |= {"grid": GRID, "inputs": {"stages": str((STUDY.parent / study["inputs"]["stages"]).resolve())}}
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "purchase.yaml"
        path.write_text(json.dumps(study), encoding="utf-8")
        ours = sweep(path, path.with_suffix(".duckdb"))
        plain = Sample(study, ours, size, seed=0).plain_loop()
    ratio, proved = plain / ours.seconds, ours.summary["optimal"]
    print(f"railsweep: {ours.seconds:.1f} s, with {proved:,} proved; the plain loop: {plain:,.0f} s")
    print(f"ratio: {ratio:.1f} (target: at least {LEAST_RATIO})")
    sys.exit(0 if ratio >= LEAST_RATIO and proved == ours.summary["scenarios"] else 1)


if __name__ == "__main__":
    main()
