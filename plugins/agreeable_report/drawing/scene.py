"""What a drawing of the network shows. SVG and PNG draw the same scene."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product

import attrs

from agreeable_report.contents import Contents, Flow
from agreeable_report.drawing.layout import Layout, in_tiers, on_a_grid, on_a_ring
from agreeable_report.drawing.lettering import LINE, width, wrapped
from agreeable_report.groups import Groups
from agreeable_report.sections import chance
from agreeable_report.wording import count

WIDTH, MARGIN, LEGEND = 960, 16, 40
INK, SECURED, BLOCKED, PAID, IDLE = "#1c2733", "#1f6fb2", "#c2410c", "#15803d", "#8793a1"
FILL = "#e3eef8"
KINDS = {"paid": PAID, "safe": SECURED, "blocked": BLOCKED, "idle": IDLE}
_DRAWN_IN_TURN = ("idle", "safe", "paid", "blocked")
_LABELLED_LINKS, _GROUP_LINKS, _PADDING = 24, 10, 7


@attrs.frozen
class Node:
    centre: complex
    height: float
    name: str
    lines: list[str]
    secured: bool


@attrs.frozen
class Arrow:
    """In the direction of the risk."""

    kind: str
    curve: list[complex]
    width: float


@attrs.frozen(kw_only=True)
class Scene:
    """`part` is what a box stands for: a firm or a group."""

    part: str
    height: float
    box_width: float
    boxes: list[Node]
    arrows: list[Arrow]
    amounts: list[tuple[complex, str, float]]  # each with its width
    headings: list[tuple[float, str]]

    @property
    def keys(self) -> list[tuple[str, str]]:
        """The legend."""
        firms = [("secured", "secures"), ("open", "does not secure")] * (self.part == "firm")
        kinds = {arrow.kind for arrow in self.arrows}
        words = ("a payment is made", "safe, with no payment", "blocked", "not blocked")
        return firms + [pair for pair in zip(KINDS, words, strict=True) if pair[0] in kinds]

    @classmethod
    def of(cls, contents: Contents) -> "Scene":
        groups = contents.groups
        if contents.detailed or not groups:
            part, flows = "firm", contents.flows
            texts = [[firm.id] for firm in contents.statements]
            secured = [bool(firm.secured) for firm in contents.statements]
            tiers = groups.of_firm.tolist() if groups else None
        else:
            part, flows, texts = (
                "group",
                _between_groups(contents, groups),
                list(_about_groups(contents)),
            )
            secured, tiers = [True] * len(texts), [*range(len(texts))] if groups.tiered else None

        room, links = WIDTH - 2 * MARGIN, [(flow.source, flow.target) for flow in flows]
        columns = max(tiers) + 1 if tiers else 5
        room -= 40 * any(tiers[a] == tiers[b] == columns - 1 for a, b in links) if tiers else 0
        longest = max(width(line) for text in texts for line in text) + 2 * _PADDING + 1
        box = min(max(longest, 70), room * 0.68 / (columns - 0.32), 230)
        lines = [[s for line in text for s in wrapped(line, box - 2 * _PADDING)] for text in texts]
        heights = [LINE * len(own) + 10.0 for own in lines]
        pitch, headings = (room - box) / max(columns - 1, 1), []
        if tiers and groups:
            layout = in_tiers(tiers, heights, links, box, pitch, 220 if part == "firm" else 130)
            if part == "firm":
                headings = [(MARGIN + box / 2 + pitch * k, n) for k, n in enumerate(groups.names)]
        else:
            layout = (on_a_grid if part == "firm" else on_a_ring)(heights, links, box, room)
        corner = complex(MARGIN, MARGIN + 22 * bool(headings))
        largest = max((flow.paid for flow in flows), default=0) or 1
        thickest = 1 if len(flows) > 100 else 2.2
        arrows = [
            Arrow(
                _kind(flow),
                [point + corner for point in curve],
                round(1 + thickest * float(flow.paid / largest), 1),
            )
            for flow, curve in zip(flows, layout.curves, strict=True)
        ]
        if part == "group" and not tiers:
            arrows += [attrs.evolve(arrow, curve=arrow.curve[::-1]) for arrow in arrows]
        places = zip(layout.centres, layout.heights, texts, lines, secured, strict=True)
        amounts = _amounts(flows, layout, box, contents.written.number)
        return cls(
            part=part,
            height=round(layout.height + corner.imag + MARGIN / 2),
            box_width=round(box, 1),
            boxes=[Node(c + corner, h, text[0], own, s) for c, h, text, own, s in places],
            arrows=sorted(arrows, key=lambda arrow: _DRAWN_IN_TURN.index(arrow.kind)),
            amounts=[(point + corner, text, width(text) + 4) for point, text in amounts],
            headings=headings,
        )


def _kind(flow: Flow) -> str:
    return "blocked" if flow.blocked else "paid" if flow.paid else "safe" if flow.safe else "idle"


def _about_groups(contents: Contents) -> Iterator[list[str]]:
    for name, firms in contents.by_group.items():
        secured = sum(bool(firm.secured) for firm in firms) / len(firms)
        yield [name, count(len(firms), "firm"), f"{chance(secured)} secure"]


def _between_groups(contents: Contents, groups: Groups) -> list[Flow]:
    """The largest flows of money. Between clusters, both directions count as one."""
    group, tiered = groups.of_firm.tolist(), groups.tiered
    pairs: dict[tuple[int, int], list[Flow]] = defaultdict(list)
    for flow in contents.flows:
        one, other = group[flow.source], group[flow.target]
        if one != other:
            pairs[(one, other) if tiered or one < other else (other, one)].append(flow)
    flows = []
    for ends, own in pairs.items():
        cost, paid = (sum((getattr(f, key) for f in own), Fraction()) for key in ("cost", "paid"))
        blocked, safe = not paid and any(f.blocked for f in own), all(f.safe for f in own)
        flows.append(Flow(*ends, cost, blocked, paid, safe))
    flows.sort(key=lambda flow: (-flow.paid, -flow.cost))
    firsts = {end: flow for flow in reversed(flows) for end in (flow.source, flow.target)}
    return [f for at, f in enumerate(flows) if at < _GROUP_LINKS or f in firsts.values()]


def _amounts(
    flows: Sequence[Flow], layout: Layout, box: float, written: Callable[[Fraction], str]
) -> Iterator[tuple[complex, str]]:
    """Each payment on its arrow, where there are few, and where it covers nothing else."""
    taken = [(c, complex(box, h)) for c, h in zip(layout.centres, layout.heights, strict=True)]
    for flow, curve in zip(flows, layout.curves, strict=True):
        if not flow.paid or len(flows) > _LABELLED_LINKS:
            continue
        size = complex(width(text := written(flow.paid)) + 6, LINE + 2)
        starts = sorted(range(0, len(curve) - 1, 3), key=lambda at: abs(2 * at + 4 - len(curve)))
        for at, t in product(starts, (0.5, 0.38, 0.62, 0.26, 0.74)):
            a, b, c, d = curve[at : at + 4]
            point = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
            if not any(
                2 * abs((point - p).real) < (size + s).real
                and 2 * abs((point - p).imag) < (size + s).imag
                for p, s in taken
            ):
                taken.append((point, size))
                yield point, text
                break
