"""From a share's traced formula to whose parameters are in it, and whether they interact."""

from collections import defaultdict

import attrs

from agreeable import Amount, Player
from agreeable.toolkit import Terms
from agreeable_audit.parameters import Parameters
from agreeable_audit.results.findings import ShareAudit, share_audit
from agreeable_audit.results.formulas import Formula
from agreeable_audit.symbolic.confirmation import LostTrace
from agreeable_audit.symbolic.evaluation import has_rounding, is_linear, numbers_in, smoothed


def read_share(player: Player, terms: Terms, value: Amount, parameters: Parameters) -> ShareAudit:
    if is_linear(terms):
        numbers = numbers_in(terms)
        return share_audit(player, value, Formula.of(terms, parameters), numbers, parameters)
    if has_rounding(terms):
        found = read_share(player, smoothed(terms, parameters.values), value, parameters)
        functions = found.functions and _by_owner(player, terms, parameters)
        return attrs.evolve(found, formula=Formula.of(terms, parameters), functions=functions)

    from agreeable_audit.symbolic.algebra import Nonlinear

    share = Nonlinear(terms, parameters)
    if (linear := share.as_linear()) is not None:
        return read_share(player, linear, value, parameters)
    if (number := share.in_doubt()) is not None:
        raise LostTrace(f"{parameters.all[number]} seems to cancel, but that is not proved")
    inside = tuple(parameters.all[k] for k in share.numbers)
    formula = Formula(None, expression=share.shown(share.expression), parameters=inside)
    found = share_audit(player, value, formula, share.numbers, parameters, share.coupled(player))
    if found.coupled or found.reach != 1:
        return found
    parts = share.by_partner(player).items()
    functions = {j: attrs.evolve(formula, expression=share.shown(part)) for j, part in parts}
    return attrs.evolve(found, functions=functions)


def _by_owner(player: Player, terms: Terms, parameters: Parameters) -> dict[Player, Formula] | None:
    """None if two partners' amounts are rounded together."""
    parts: dict[Player, Terms] = defaultdict(dict, {player: {}})
    for key, weight in terms.items():
        owners = {o for k in numbers_in({key: 1}) for o in parameters.owners(k, player)}
        if len(owners) > 1:
            return None
        parts[next(iter(owners), player)][key] = weight
    return {owner: Formula.of(part, parameters) for owner, part in parts.items()}


def share_formula(terms: Terms, parameters: Parameters) -> Formula:
    """Cancelled, but without the work of a verdict."""
    formula = Formula.of(terms, parameters)
    if formula.coefficients is not None:
        return formula
    from agreeable_audit.symbolic.algebra import cancelled

    return attrs.evolve(formula, expression=cancelled(formula.expression))
