"""The 50 x 1,000 existence study, against a plain loop of one cut and one layering per draw."""

import tempfile
from pathlib import Path

import attrs
from measure import Figure, faster, igraph_cut, process, seconds

import agreeable
from agreeable_security import study
from agreeable_security.studies.design import read_design
from agreeable_security.studies.draws import draw_costs

STUDY = Path(__file__).parents[2] / "docs" / "examples" / "existence.toml"


def plain_loop():
    design, exists = read_design(STUDY), 0
    for number, sample in enumerate(design.samples[0]):
        links = list(
            zip(sample.network.source.tolist(), sample.network.target.tolist(), strict=True)
        )
        drawn = draw_costs(
            sample,
            design.scenarios[0].costs,
            design.decimals,
            (design.seed, number),
            range(design.draws),
        )
        for theta, penalty, xi in zip(*drawn, strict=True):
            cut = igraph_cut(
                attrs.evolve(sample.network, intrinsic_cost=theta, penalty=penalty, cost=xi)
            )
            exists += layered(links, (theta - penalty).tolist(), xi.tolist()) == set(cut[1]) - {
                len(theta) + 1
            }
    return exists


def layered(links, shortfalls, costs):
    placed = set()
    while True:
        needs = shortfalls.copy()
        for (source, target), cost in zip(links, costs, strict=True):
            if source not in placed:
                needs[target] += cost
                needs[source] -= cost * (target in placed)
        if not (layer := {firm for firm, need in enumerate(needs) if need <= 0} - placed):
            return placed
        placed |= layer


def run(_):
    counts = []
    peer = seconds(lambda: counts.append(plain_loop()), 1)
    with agreeable.open_executor(workers=1) as serial:
        ours = seconds(
            lambda: counts.append(round(study(STUDY, executor=serial).pooled[0].mean * 50_000))
        )
    assert len(set(counts)) == 1, counts
    yield faster("50 x 1,000 draws on one core, times faster than a plain loop", peer, ours, 10)

    with tempfile.TemporaryDirectory() as folder:
        longer = Path(folder, "longer.toml")
        longer.write_text(STUDY.read_text().replace("draws = 1000", "draws = 30000"))
        (one, memory), (two, _) = (
            process("-m", "agreeable_cli", "study", longer, "--workers", count) for count in "12"
        )
    yield Figure(
        "50 x 30,000 draws, gain from a second core", one / two, detail=f"{one:.1f} s, {two:.1f} s"
    )
    short = process("-m", "agreeable_cli", "study", STUDY, "--workers", "1")[1]
    yield Figure(
        "peak memory at 30 times the draws",
        memory / short,
        detail=f"{short:.2f} GB, {memory:.2f} GB",
    )
