"""What `audit --everywhere` prints."""

from collections.abc import Mapping

from agreeable_audit import Everywhere
from agreeable_cli.screen import Screen


def show_claim(claim: Everywhere, everything: bool, command: str | None, screen: Screen) -> None:
    answer = {True: "yes (symbolic)", False: "no", None: "undecided"}[claim.everywhere]
    screen.say(f"Everywhere: {answer}", bold=True)
    for line in (claim.summary, *claim.notes):
        screen.say(f"{line}.")
    if isinstance(case := claim.counterexample, Mapping):
        screen.table(["Parameter", "Value"], ([name, screen.number(v)] for name, v in case.items()))
    elif case is not None:
        firms = ([f.id, *map(screen.number, (f.intrinsic_cost, f.penalty))] for f in case.firms)
        screen.table(["Firm", "Intrinsic cost", "Penalty"], firms)
        links = ([link.source, link.target, screen.number(link.cost)] for link in case.links)
        screen.table(["From", "To", "Cost"], links, names=2)
    if claim.path:
        screen.say()
        screen.say(f"Saved as {claim.path}")
        screen.say(f"To see it again: {command}")
    for number, region in enumerate(claim.listed if everything else (), 1):
        screen.say()
        screen.say(f"Region {number}: {region.verdict}", bold=True)
        for condition in region.conditions:
            screen.say(f"  {condition}")
        for player, formula in region.formulas.items():
            screen.say(f"  share of {player} = {formula}")
        point = (f"{name} = {value}" for name, value in region.point.items())
        screen.say(f"  for example at {', '.join(point)}")
