"""What `audit --everywhere` prints."""

from collections.abc import Mapping
from typing import Any

from agreeable.toolkit import Encoder
from agreeable_audit import Everywhere, Piece
from agreeable_cli.command import Answer
from agreeable_cli.screen import Screen


def claim_answer(
    claim: Everywhere, command: str | None, *, regions: bool, closed_form: bool
) -> Answer:
    """`command` shows the saved counterexample again, if there is one."""

    def record(encoder: Encoder) -> dict[str, Any]:
        found = dict(encoder.record(claim))
        if closed_form:
            pieces = claim.pieces().items()
            found["pieces"] = {str(player): list(map(_record, own)) for player, own in pieces}
        return found

    def show(screen: Screen) -> None:
        show_claim(claim, regions, screen, command)
        if closed_form:
            _show_pieces(claim, screen)

    return Answer(record, show, bool(claim))


def _record(piece: Piece) -> dict[str, Any]:
    formula = None if piece.formula is None else str(piece.formula)
    return {"formula": formula, "conditions": list(map(str, piece.conditions))}


def show_claim(
    claim: Everywhere, everything: bool, screen: Screen, command: str | None = None
) -> None:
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
    if command:
        screen.say(f"To see it again: {command}")
    if everything:
        _show_regions(claim, screen)


def _show_regions(claim: Everywhere, screen: Screen) -> None:
    for number, region in enumerate(claim.listed, 1):
        screen.say()
        screen.say(f"Region {number}: {region.verdict}", bold=True)
        for condition in region.conditions:
            screen.say(f"  {condition}")
        for player, formula in region.formulas.items():
            screen.say(f"  share of {player} = {formula}")
        point = (f"{name} = {value}" for name, value in region.point.items())
        screen.say(f"  for example at {', '.join(point)}")


def _show_pieces(claim: Everywhere, screen: Screen) -> None:
    if not claim.complete:
        screen.say("These cases may not cover all values, and may lack some conditions.")
    for player, pieces in claim.pieces().items():
        screen.say()
        screen.say(f"The share of {player} is", bold=True)
        for piece in pieces:
            screen.say(f"  {piece}")
