"""Renewal, against a linear program and the definition of the core."""

import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from agreeable import InputError, Notice
from agreeable_schemas import Network, read_terms
from agreeable_security import Contract, analyze, renew, write_tables
from reference import Model, subsets
from samples import SHARED, build, needs_shared, networks, random_network

PARTS = [0, 1, Fraction(1, 2), Fraction(1, 3), Fraction(7, 10), Fraction(1, 10**12)]
FARM = build({"a": (9, 7), "b": (10, 30), "c": (20, 1)}, {"ab": 5, "cb": 4})


def some_terms(network, seed):
    draw = random.Random(seed)
    return {(k.source, k.target): draw.choice(PARTS) for k in network.links if draw.random() < 0.8}


def least_money(model, start):
    """Each link's payment is its start, plus a rise, less a fall."""
    if not start:
        return 0
    shares = model.shares({(i, j): paid for (j, i), paid in start.items()})
    firms = sorted(model.secured())
    rises = [[(firm == i) - (firm == j) for j, i in start] for firm in firms]
    found = linprog(
        [1] * 2 * len(start),
        A_ub=[row + [-x for x in row] for row in rises],
        b_ub=[float(model.penalty[firm] - shares[firm]) for firm in firms],
        bounds=[(0, float(model.xi[k] - paid)) for k, paid in start.items()]
        + [(0, float(paid)) for paid in start.values()],
    )
    assert found.success
    return found.fun


@pytest.mark.parametrize("seed", range(20))
def test_a_firm_that_refuses_has_no_contract(seed):
    network = random_network(seed, 5)
    model, terms, (out, *signers) = Model(network), some_terms(network, seed), network.ids
    found = renew(network, terms, refuses=[out])
    live = {(c.source, c.target) for c in found.contracts if c.status != "end"}
    assert live == {link for link in model.xi if set(link) <= model.secured(signers)}
    assert found.shares[out] == model.cost({out})
    assert sum(found.shares[i] for i in signers) == model.cost(signers)
    assert all(sum(found.shares[i] for i in s) <= model.cost(s) for s in subsets(signers))


@given(networks(6), st.integers(0, 99))
def test_a_renewal_is_stable_and_moves_the_least_money(network, seed):
    model, terms = Model(network), some_terms(network, seed)
    found, plan = renew(network, terms), model.secured()
    start = {k: terms.get(k, Fraction(1, 2)) * x for k, x in model.xi.items() if set(k) <= plan}
    by_link = {(c.source, c.target): c for c in found.contracts}
    assert set(by_link) == set(start) | set(terms)
    for link, contract in by_link.items():
        assert contract.before == terms.get(link)
        kept = "keep" if contract.after == contract.before else "amend"
        assert link not in start or contract.status == (kept if link in terms else "new")
        assert (contract.status == "end") == (contract.after is None) == (link not in start)
    paid = {link: by_link[link].after * model.xi[link] for link in start}
    assert all(0 <= paid[link] <= model.xi[link] for link in start)
    assert dict(found.shares) == model.shares({(i, j): x for (j, i), x in paid.items()})
    assert found.stable is True
    assert model.largest_gain(found.shares) == 0
    assert found.moved == sum(abs(paid[link] - start[link]) for link in start)
    assert float(found.moved) == pytest.approx(least_money(model, start), abs=1e-6)


@given(networks(7), st.integers(0, 99))
def test_the_order_of_the_rows_does_not_matter(network, seed):
    terms, draw = some_terms(network, seed), random.Random(seed)
    firms, links, rows = (
        draw.sample(list(part), len(part)) for part in (network.firms, network.links, terms.items())
    )
    shuffled = renew(Network.of(firms, links), dict(rows))
    assert list(shuffled.contracts) == list(renew(network, terms).contracts)


@pytest.mark.parametrize("rule", ["percent-split", "link-split", "shapley"])
@given(network=networks(5))
def test_written_terms_are_exact_and_are_all_kept(tmp_path_factory, rule, network):
    folder, signed = tmp_path_factory.mktemp("terms"), analyze(network, rule)
    (folder / "terms.csv").write_text("".join(signed.terms.csv()), encoding="utf-8")
    assert list(read_terms(folder / "terms.csv").fractions) == [t.fraction for t in signed.terms]
    found = renew(network, folder / "terms.csv")
    assert (found.changed, found.moved, dict(found.shares)) == ([], 0, dict(signed.shares))


def test_the_contracts_of_a_firm_that_has_left_end():
    with pytest.warns(Notice, match="not in the network, so their contracts end: gone"):
        found = renew(FARM, {("a", "b"): 0.5, ("gone", "b"): 1})
    assert found.changed == [Contract("gone", "b", "end", 1, None)]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("b,a,101", "row 2.*100"),
        ("b,a,-1", "row 2"),
        ("b,a,", "row 2"),
        ("b,a,50\nb,c,50\nb,a,50", "row 4.*listed twice"),
        ("b,b,50", "row 2.*paying itself"),
        ("b,a,50\nB,c,50", "row 3.*unknown firm 'B'; the network has 'b'"),
        ("x,y,50", "row 2.*none of these firms"),
    ],
)
def test_bad_terms_are_refused_by_row(tmp_path, rows, fault):
    (tmp_path / "terms.csv").write_text(f"payer,payee,percent\n{rows}\n")
    with pytest.raises(InputError, match=fault):
        renew(FARM, tmp_path / "terms.csv")


@needs_shared
@pytest.mark.filterwarnings("ignore::agreeable.Notice")
def test_ready_meals_renew(tmp_path):
    examples = SHARED.parent / "examples"
    write_tables(analyze(examples / "ready-meals.xlsx", "percent-split"), tmp_path)
    indexed = renew(examples / "ready-meals-indexed.xlsx", tmp_path / "terms.csv")
    assert (indexed.stable, indexed.changed, len(indexed.contracts)) == (True, [], 34)
    later = renew(examples / "ready-meals-next-year.xlsx", tmp_path / "terms.csv")
    assert later.stable is True
    assert later.changed
