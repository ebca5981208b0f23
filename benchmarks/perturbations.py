"""A perturbed job against its shared start and two endings, which are 1.5 plain jobs."""

import functools
import warnings
from typing import Any

import foodweb_jax as fw
from benchmarks.timing import best_times, cores, show

REMOVAL, LOSS = fw.Removal(order="most_linked"), fw.HabitatLoss(share=0.25, pattern="edge")
CASES: list[tuple[Any, Any, int]] = [
    (fw.Metacommunity(), REMOVAL, 4),
    (fw.Metacommunity(), LOSS, 4),
    (fw.Keitt97(iterations=2000), LOSS, 2),
    (fw.Keitt95(prey=0.1, predators=0.3), LOSS, 4),
    (fw.Bioenergetic(outcome=False), REMOVAL, 100),
    (fw.LotkaVolterra(outcome=False), fw.Removal(order="commonest"), 50),
    (fw.Webworld(), REMOVAL, 10),
]


def main() -> None:
    warnings.simplefilter("ignore", fw.CautionWarning)
    for model, event, replicates in CASES:
        plain = functools.partial(model.run, replicates=replicates, workers=1)
        with cores(1):
            times = best_times(
                {"plain": plain, "perturbed": functools.partial(plain, perturbation=event)}, turns=4
            )
        name = f"{type(model).__name__} with {type(event).__name__} / 1.5 plain jobs"
        show(name, f"{times['perturbed'] / times['plain'] / 1.5:.2f}", "1.2")


if __name__ == "__main__":
    main()
