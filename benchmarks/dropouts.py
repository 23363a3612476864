"""Simulated participants, 30% of whom drop out, fill Panteli's and MIREX's designs."""

from benchmarks.harness import print_table
from benchmarks.installation import set_up

_SEEDS = range(3)
_STUDIES = {
    "190 pairs × 10, 60 each": (20, {"kind": "all-pairs"}),
    "30 lists of 10 × 3, 3 each": (
        200,
        {"kind": "retrieval", "systems": ["random"], "queries": 30, "top": 10},
    ),
}


def main() -> None:
    set_up()
    from django.db import transaction

    from tests.dropouts import fill_study
    from tests.factories import make_set, make_study

    rows = []
    for name, (n_stimuli, design) in _STUDIES.items():
        make_set(n_stimuli, name=name)
        for seed in _SEEDS:
            slug = f"study-{len(rows)}"
            study = make_study(slug=slug, stimuli=name, design=design, seed=seed)
            with transaction.atomic():
                counts = fill_study(study, at_once=12, seed=seed)
            target = study.definition.design.target()
            surplus = sum(counts) / (target * len(counts)) - 1
            gone = f"{study.participants.filter(finished_at=None).count()} of {study.n_joined}"
            rows.append([name, seed, gone, f"{min(counts)} (≥ {target})", f"{surplus:.1%} (< 10%)"])
    print_table(["Design", "Seed", "Dropped out", "Fewest ratings", "Surplus"], rows)


if __name__ == "__main__":
    main()
