"""A rule under audit: it runs on a fresh copy of itself at each point."""

import linecache
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import attrs

import agreeable
from agreeable import (
    AgreeableError,
    Allocation,
    Checker,
    InputError,
    LimitError,
    NoAllocation,
    Registered,
    Rule,
    Verdict,
)
from agreeable.toolkit import BaseModel, BudgetSpent, fault, listing, metered, using
from agreeable_audit.running.copies import Copier

# Each traced order costs a cut for each player.
AUDITED_ORDERS = 32
TRIED_STORES = 24


@attrs.frozen
class Outcome:
    """An allocation, and a checker's `verdict` on it if one was asked for; or else an `error`.

    `absent` says that the error is no fault: the rule has no answer here, or the model no game.
    """

    allocation: Allocation | None = None
    verdict: Verdict | None = None
    error: AgreeableError | None = None
    absent: bool = False

    @property
    def kind(self) -> object:
        """All that can differ between two outcomes, apart from the shares."""
        return type(self.error), self.absent, None if self.verdict is None else self.verdict.holds

    def matches(self, other: "Outcome") -> bool:
        own, others = (dict(o.allocation.shares) if o.allocation else None for o in (self, other))
        return self.kind == other.kind and own == others

    def required(self) -> Allocation:
        if self.allocation is None:
            raise self.error or AssertionError
        return self.allocation


class Subject:
    """`own_code` says whether a user wrote any of it. `notes` are caveats about its runs."""

    def __init__(
        self,
        rule: Rule,
        model: BaseModel,
        options: Mapping[str, Any],
        checker: Checker | None = None,
    ) -> None:
        self.rule = rule
        self._checker: Any = checker
        self.notes: list[str] = []
        self.steps = 0.0  # of one run
        # Traced numbers cannot leave the process.
        self._options = {k: v for k, v in options.items() if k not in ("executor", "progress")}
        self._first_options = dict(options)
        self._emptied: set[Hashable] = set()
        code = rule.function, rule.symbolic, model.function
        self._packages = {str(getattr(f, "__module__", "")).partition(".")[0] for f in code}
        self._original = (*code, ())
        copier = Copier(self._packages)
        copied = copier.of(code)
        copier.of(tuple(self._options.values()))
        self._called: list[Registered] = []
        self.own_code = copier.found_code
        # With a rule go the others that it names.
        known = agreeable.plugins() if self.own_code else []
        others = []
        while named := [
            e for e in known if e.extension.name in copier.texts and e not in self._called
        ]:
            self._called += named
            others += [copier.of(entry.extension.function) for entry in named]
        if copier.cut_short:
            self._note(
                "the rule reaches too much data to copy, so some was shared between its runs"
            )
        self._template = (*copied, tuple(others)) if self.own_code else self._original

    def run(self, model: BaseModel, *, traced: bool = False) -> Outcome:
        code = self._template
        if code is not self._original:
            code = Copier(self._packages, self._emptied, traced=traced).of(code)
        return self._outcome(code, model, traced)

    def settle(self, model: BaseModel) -> tuple[Outcome, bool]:
        """The outcome on plain numbers, and whether finding it changed how the rule is run."""
        with metered() as meter:
            first = self._outcome(self._original, model, options=self._first_options)
        self.steps, changed = meter.spent, False
        if first.allocation and first.allocation.method == "sampled":
            given = self._options.get("samples") or self._options.get("evaluations")
            if changed := "samples" in self.rule.options and not given:
                self._options["samples"] = self._first_options["samples"] = AUDITED_ORDERS
                with metered() as meter:
                    first = self._outcome(self._original, model)
                self.steps = meter.spent
            orders = first.required().details.get("samples")
            drawn = f"the mean of {orders} fixed orders" if orders else "its fixed draws"
            self._note(f"the allocation is sampled: this audits {drawn}")
        if self._template is self._original or not (first.allocation or first.absent):
            return first, changed
        if not (fresh := self.run(model)).matches(first):
            if not self._outcome(self._original, model).matches(first):
                raise fault(self.rule, "gives other shares each time; an audit needs it seeded")
            (survey := Copier(self._packages)).of(self._original)
            if survey.filled_caches and (fresh.allocation or fresh.absent):
                raise self.remembers(f"the cache of {listing(survey.filled_caches)}")
            self._template = self._original
            self._note("the rule could not be copied, so its runs were not free of earlier calls")
            return first, True
        if memos := self._memos(model):
            self._emptied |= memos.keys()
            if not self.run(model).matches(first):
                raise self.remembers(listing(list(dict.fromkeys(memos.values()))))
        return first, changed or bool(memos)

    def place_of(self, calls: Sequence[Any]) -> str:
        """Words for the innermost of a trace's calls that is in the user's own code, if any is."""
        is_own = Copier(self._packages).is_own
        in_the_run = takewhile(lambda call: call.module != __name__, calls)
        for inner, call in pairwise(in_the_run if self.own_code else ()):
            if is_own(call.module):
                # The methods of a traced number mean nothing to a user.
                named = not inner.function.startswith(("Traced.", "Fraction."))
                inside = f" inside {inner.function}," if named else ""
                text = linecache.getline(call.file, call.line).strip()
                quoted = f": `{text:.80}`" if text else ""
                return f",{inside} at line {call.line} of {Path(call.file).name}{quoted}"
        return ""

    def remembers(self, where: str = "numbers that it keeps") -> AgreeableError:
        return fault(self.rule, f"depends on earlier calls, through {where}")

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _memos(self, model: BaseModel) -> dict[Hashable, str]:
        """A store that the rule fills again, when it is emptied, is a memo and not its data."""
        survey = Copier(self._packages, self._emptied)
        survey.of(self._template)
        stores = [
            key
            for key, store in survey.stores.items()
            if key not in self._emptied and (store.name in survey.assigned or not store.is_variable)
        ]
        if len(stores) > TRIED_STORES:
            self._note(
                f"{TRIED_STORES} of {len(stores):,} variables were tried for earlier results"
            )
        memos = {}
        for key in stores[:TRIED_STORES]:
            trial = Copier(self._packages, {*self._emptied, key})
            try:
                outcome = self._outcome(trial.of(self._template), model)
            except (LimitError, Warning):
                continue
            if (outcome.allocation or outcome.absent) and trial.stores[key].is_filled():
                memos[key] = survey.stores[key].name
        return memos

    def _outcome(
        self,
        code: tuple[Any, ...],
        model: BaseModel,
        traced: bool = False,
        options: Mapping[str, Any] | None = None,
    ) -> Outcome:
        function, symbolic, build, others = code
        function, rule = symbolic if traced and symbolic else function, self.rule
        rule = rule if function is rule.function else attrs.evolve(rule, function=function)
        entries = [
            Registered(attrs.evolve(entry.extension, function=other), entry.plugin)
            for entry, other in zip(self._called, others, strict=False)
        ]
        game = None
        try:
            with using(entries):
                game = (model if build is model.function else model.running(build)).game()
                allocation = agreeable.allocate(game, rule, **(options or self._options))
                if self._checker is None:
                    return Outcome(allocation)
                belief = self._options.get("belief") or "gamma"
                verdict = agreeable.check(game, self._checker, allocation, belief=belief)
                return Outcome(allocation, verdict)
        except BudgetSpent:
            raise
        except AgreeableError as error:
            no_game = game is None and isinstance(error, InputError)
            return Outcome(error=error, absent=no_game or isinstance(error, NoAllocation))
