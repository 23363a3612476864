"""Serve participants flat out and at a listener's pace, and check that every rating is stored.

It uses SQLite, or PostgreSQL when run through `.ci/postgres`.
"""

import argparse
import tempfile
import time
from pathlib import Path

from benchmarks.harness import print_table
from benchmarks.load import flat_out, paced
from tests.crowd import stored_ratings
from tests.installation import Installation

_PARTS = {"flat-out": flat_out, "paced": paced}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="the length of each measurement")
    parser.add_argument("--only", choices=_PARTS)
    options = parser.parse_args()
    parts = [part for name, part in _PARTS.items() if options.only in (None, name)]
    with tempfile.TemporaryDirectory(prefix="concord-benchmark-") as folder:
        # All come from one address. The workers keep their usual low priority.
        settings = {"CONCORD_JOIN_LIMIT": "10000", "CONCORD_WORKER_NICENESS": ""}
        installation = Installation(Path(folder, "home"), **settings)
        for part in parts:
            part.prepare(installation)
        with installation.serving(processes=flat_out.PROCESSES, workers=2) as server:
            time.sleep(flat_out.WARM_UP_S)
            crowds = [
                crowd
                for part in parts
                for crowd in part.measure(installation, server.port, options.seconds)
            ]
        confirmed = sorted(rating for crowd in crowds for rating in crowd.acknowledged.items())
        stored = stored_ratings(installation)
    failed = sum(crowd.failures.total() for crowd in crowds)
    print_table(
        ["Acknowledged", "Stored", "The same", "Failed requests"],
        [[f"{len(confirmed):,}", f"{len(stored):,}", stored == confirmed, failed]],
    )
    if stored != confirmed:
        raise SystemExit("The stored ratings are not those that were acknowledged.")


if __name__ == "__main__":
    main()
