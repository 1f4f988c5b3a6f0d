from collections import Counter
from functools import partial

import agreeable_security
from agreeable.toolkit import listing
from agreeable_cli.command import Answer
from agreeable_cli.options import NetworkFiles, Reading
from agreeable_cli.screen import Screen
from agreeable_report.wording import count
from agreeable_security import Structure

_ROWS_SHOWN = 10


def structure(files: NetworkFiles, *, reading: Reading) -> Answer:
    """Show components and dense cores, and what they say about the agreeable allocation."""
    shape = agreeable_security.structure(reading.read_topology(files))
    return Answer(shape, partial(_show, shape))


def _show(shape: Structure, screen: Screen) -> None:
    sizes = [f"{len(component):,}" for component in shape.components]
    screen.say(
        f"{count(len(shape.coreness), 'firm')} in "
        f"{count(len(sizes), 'component')}, of {listing(sizes)}.",
        bold=True,
    )
    verdicts = {True: "exists", False: "does not exist", None: "no verdict"}
    if shape.agreeable_exists is not None:
        screen.say(f"The agreeable allocation {verdicts[shape.agreeable_exists]} (exact).")
    screen.say(f"The k-core theorem: {verdicts[shape.theorem]}; {shape.reason}.")
    depths, least = Counter(shape.coreness.values()), {core.k: core for core in shape.cores}
    if ks := range(1, max(depths) + 1)[-_ROWS_SHOWN:]:
        screen.table(
            ["k", "Firms in the in-degree k-core", "Least l of a (k,l)-core", "Firms in that"],
            (
                [
                    k,
                    f"{sum(n for depth, n in depths.items() if depth >= k):,}",
                    *((least[k].ell, f"{len(least[k].firms):,}") if k in least else "--"),
                ]
                for k in ks
            ),
        )
