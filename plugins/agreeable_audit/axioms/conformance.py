"""Tests what a rule declares on generated cases, and shrinks what refutes it."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from random import Random
from typing import Any

import attrs

import agreeable
from agreeable import Checker, InputError, Rule, Verdict
from agreeable.toolkit import (
    BaseModel,
    CheckerLike,
    Encoder,
    RuleLike,
    Tabular,
    as_model,
    find,
    with_new_fields,
)
from agreeable_audit.axioms.shrinking import shrunk


@with_new_fields
@attrs.frozen
class Finding:
    """One property: on how many networks it held, and the smallest found where it does not.

    `held` counts the networks before the first failure. The `counterexample` is a network, or a
    model's values by name. `reason` says how it fails, and `path` is where it was saved.
    `needs_tie` says that none so small was found without a zero or a tie among its values.
    """

    held: int
    counterexample: Any = None
    reason: str = ""
    path: Path | None = None
    needs_tie: bool = False


@with_new_fields
@attrs.frozen
class Conformance(Tabular):
    """Evidence from generated networks: it can refute a declaration, and never proves one.

    `networks` is how many were generated for the `rule`, and `findings` is by checker.
    `searched` says what they were drawn from.
    """

    rule: str
    networks: int
    findings: Mapping[str, Finding]
    noun: str = attrs.field(default="network", kw_only=True, repr=False)
    searched: str = attrs.field(default="", kw_only=True, repr=False)

    @property
    def passed(self) -> bool:
        """Nothing was refuted, and each property was decided on some network."""
        return all(f.held and f.counterexample is None for f in self.findings.values())

    def _record(self, encoder: Encoder) -> dict[str, Any]:
        checks = {
            name: {
                "held": finding.held,
                "refuted": finding.counterexample is not None,
                "reason": finding.reason,
                "counterexample": finding.path,
            }
            for name, finding in self.findings.items()
        }
        return {
            "rule": self.rule,
            "networks": self.networks,
            "searched": self.searched,
            "passed": self.passed,
            "checks": checks,
            "needs_tie": [name for name, finding in self.findings.items() if finding.needs_tie],
        }

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "check": name,
                "held": f.held,
                "refuted": f.counterexample is not None,
                "reason": f.reason,
            }
            for name, f in self.findings.items()
        ]

    def _caption(self) -> str:
        return f"{self.rule} on {self.networks} generated {self.noun}s"


def conform(
    rule: RuleLike,
    *,
    checks: Iterable[CheckerLike] | None = None,
    networks: int = 100,
    seed: int = 0,
    model: Any = None,
    information: str | None = None,
    belief: str | None = None,
    out: str | PathLike[str] | None = None,
    firms: int | tuple[int, int] | None = None,
    graph: Any = None,
    ranges: Mapping[str, tuple[Any, Any]] | None = None,
    **options: Any,
) -> Conformance:
    """Check a rule's declared properties (or these checkers) on generated networks.

    `networks` of them are drawn from `seed`, half with small costs that often tie, and are private
    unless `information` says otherwise. Given a `model`, its parameters are drawn instead; given a
    network there, the generated ones have its extra columns. Cases in which the rule has no answer
    do not count. A counterexample is shrunk, and saved in the folder `out` if that is given. The
    other arguments are those of `agreeable.allocate`.

    `firms` is their number, or the least and the most; two to five by default. `graph` is "path",
    "ring", "star", "complete", or a network whose links to keep. `ranges` has (low, high) for any
    column or parameter. An extra column otherwise keeps to the range of the model's own values.

    >>> conform("shapley", checks=["efficiency", "core"], networks=10).passed
    True
    >>> conform("banzhaf", checks=["efficiency"], networks=30).passed
    False
    """
    found = find(Rule, rule)
    checkers = _checkers(found, checks, information or "private")
    # A rule's own option keeps a name that `conform` has taken since.
    if "model" in found.options and model is not None and not isinstance(model, BaseModel):
        options["model"], model = model, None
    search: dict[str, Any] = {"firms": firms, "graph": graph, "ranges": ranges}
    for name in search.keys() & found.options:
        if search[name] is not None:
            options[name], search[name] = search[name], None
    family = as_model("network" if model is None else model, information=information)
    family = family.searching(search["firms"], search["graph"], search["ranges"] or {})
    random = Random(seed)
    generated = [family.drawn(random, ties=index % 2 == 0) for index in range(networks)]
    generated.sort(key=lambda case: case.size)

    def judge(checker: Checker, case: BaseModel) -> Verdict:
        try:
            game = agreeable.as_game(case)
        except InputError:  # its function refuses these values
            if model is None:
                raise
            return Verdict(None)
        try:
            allocation = agreeable.allocate(game, found, belief=belief, seed=seed, **options)
        except agreeable.NoAllocation:
            return Verdict(None)
        return agreeable.check(game, checker, allocation, belief=belief or "gamma")

    findings = {}
    for checker in checkers:
        held, rest = _test(generated, partial(judge, checker))
        findings[checker.name] = Finding(held)
        if rest:
            case, tied = shrunk(rest[0], rest[1:], partial(_refutes, judge=partial(judge, checker)))
            path = None if out is None else saved(case, Path(out), found.name, checker.name)
            reason = judge(checker, case).reason
            findings[checker.name] = Finding(held, case.example, reason, path, tied)
    return Conformance(
        found.name, networks, findings, noun=family.words[2], searched=family.searched
    )


def _checkers(rule: Rule, checks: Any, information: str) -> list[Checker]:
    """Those that were asked for, or else those that the rule declares under this information."""
    checks = [checks] if isinstance(checks, str | Checker) or callable(checks) else checks
    if checkers := [find(Checker, check) for check in checks or rule.claims(information)]:
        return checkers
    where = f" under {information} information" if rule.satisfies else ""
    raise InputError(
        f"rule {rule.name!r} declares nothing{where}: add satisfies=[...] to it, or name a --check"
    )


def assert_conforms(rule: RuleLike, **options: Any) -> None:
    """`conform` for a test suite: fails with each counterexample spelt out.

    It also fails if a property could not be decided on any network. `options` go to `conform`.

    >>> assert_conforms("shapley", checks=["efficiency"], networks=10)
    """
    __tracebackhide__ = True  # pytest then points at the caller
    result = conform(rule, **options)
    lines = []
    for name, finding in result.findings.items():
        if (case := finding.counterexample) is not None:
            lines.append(f"{result.rule} fails {name}: {finding.reason}")
            rows = (
                [f"{k} = {v}" for k, v in case.items()]
                if isinstance(case, Mapping)
                else case._rows()
            )
            lines += [f"  {row}" for row in (*rows, finding.path) if row]
        elif not finding.held:
            lines.append(f"{name} of {result.rule} could not be decided on any {result.noun}")
    if lines:
        raise AssertionError("\n".join(lines))


def _test(
    cases: list[BaseModel], judge: Callable[[BaseModel], Verdict]
) -> tuple[int, list[BaseModel]]:
    """How many hold before the first that fails, and the cases from that one on."""
    held = 0
    for at, case in enumerate(cases):
        holds = judge(case).holds
        if holds is False:
            return held, cases[at:]
        held += holds is True
    return held, []


def _refutes(case: BaseModel, judge: Callable[[BaseModel], Verdict]) -> bool:
    try:
        return judge(case).holds is False
    except agreeable.AgreeableError:
        return False


def saved(case: BaseModel, folder: Path, rule: str, check: str) -> Path:
    stem = "".join(c if c.isalnum() else "-" for c in f"{rule}-{check}")
    case.write(path := folder / f"{stem}.json")
    return path
