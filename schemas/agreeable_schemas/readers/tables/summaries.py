"""Rows that hold the sum, mean or maximum of a run of others.

A real firm can do so by chance, so a row goes only if its label says so, or if its amounts have
too many digits for chance. The other matches are reported as doubtful.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from agreeable_schemas.amounts import Flags, Floats, Integers

_ODDS = {"sum": 100, "mean": 1000, "maximum": 1000}  # against chance, for a row with no such label
_ODDS_IN_BANDS = 10**5
_NEARLY = "approximate sum"  # of rows that were changed since
_UNLABELLED = 2_000  # rows tried, the largest first
_COMPARISONS = 1_500_000
# No firm is called by one of these.
_UNMISTAKABLE = re.compile(
    r"(?i)\b(sub[- ]?tota\w+|sous[- ]total|grand total|total g[eé]n[eé]ral|zwischensumme|delsumma|"
    r"(gesamt|teil)(summe|ergebnis)|insgesamt|итого|всего|razem|celkem|yhteensä|összesen|toplam)\b|"
    r"(?:[合小総總总][計计]|[합소총]계)(?:金?[額额])?(?![^\W\d])|^[合小][計计]|المجموع|الإجمالي|σύνολο"
)
# These are also in the names of firms: AVG Technologies, Massimo Dutti.
_STATISTIC = re.compile(
    r"(?i)\b(average|avg|mittelwert|durchschnitt|moyenne|promedio|gemiddelde?|среднее|średnia|"
    r"median|maximum|maximal|höchstwert|m[aá]ximo|massimo|максимум|minimum|count|anzahl)\b|"
    r"平均|最大|最小|평균"
)
# These can be a firm's whole name.
_NAME_LIKE = {
    "sum": re.compile(
        r"(?i)\b(tota\w{1,3}|sum|summe|summa|som|somme|som?ma|suma|gesamt|Σ)\b|^計$|∑"
    ),
    "mean": re.compile(r"(?i)\b(mean|m[eé]dia|ø)\b"),
    "maximum": re.compile(r"(?i)\b(max|highest|largest|peak)\b"),
    "minimum": re.compile(r"(?i)\b(min|lowest|smallest)\b"),
    "other": re.compile(r"(?i)\b(st(d|andard)?\W*dev\w*|std|sd|variance|range|year)\b"),
}
_GENERIC = re.compile(
    r"(?i)\b(of|all|the|per|overall|simple|(cost|firm|supplier|value|row|tier|region)s?|loss(es)?|"
    r"\w)\b|[\W\d_值値]"
)


class Match(NamedTuple):
    kind: str
    run: Integers
    bounded: bool  # the run stops at a gap, another summary or the table's end
    copy: bool  # one row of the run has the same amounts


class Summaries(NamedTuple):
    certain: dict[int, Match]
    doubtful: dict[int, Match | None]  # None for a label such as Total, over other amounts


def summaries(amounts: Floats, numbers: Integers, labels: Mapping[int, str]) -> Summaries:
    """Among the rows that have `labels`. `numbers` are all the rows' positions in the file."""
    size, given = len(amounts), np.asarray(~np.isnan(amounts).all(axis=1))
    tried = [at for at in labels if given[at]]
    chances, labelled = len(tried), {at for at in tried if is_labelled(labels[at])}
    if chances > _UNLABELLED:
        largest = np.array(tried)[np.argsort(-np.nansum(amounts[tried], axis=1))[:_UNLABELLED]]
        tried = sorted({*largest.tolist(), *labelled})
    found, counted = Summaries({}, {}), given.copy()
    others = {at for at in labelled if is_unmistakable(labels[at]) or is_only_a_label(labels[at])}
    plain = given & ~np.isin(np.arange(size), [*others])  # without what may be other summaries
    # A grand total adds up only once the subtotals are gone, and they may stand above their runs.
    for turn, step in enumerate((-1, 1, -1, 1)):
        for at in tried[::-step] if turn < 2 or found.certain else ():
            if at in found.certain:
                continue
            exact = at not in labelled
            reach = max(50, _COMPARISONS // len(tried if exact else labelled))
            span = size if min(at, size - at) < 5 else reach
            rows = np.arange(at + step, np.clip(at + step * (span + 1), -1, size), step)
            # A careless total adds the subtotals in too.
            ways = [counted, given] if found.certain and not exact and turn > 1 else [counted]
            ways += [counted & plain] if not exact and len(labelled) > 1 else []
            matches = (_matches(amounts, at, rows, way, numbers, exact=exact) for way in ways)
            for match in chain.from_iterable(matches):
                if _is_certain(match, amounts, at, labels, found, chances):
                    found.certain[at], counted[at] = match, False
                    found.doubtful.pop(at, None)
                    break
                if _is_doubtful(match, amounts, found):
                    found.doubtful.setdefault(at, match)
    lone = min(found.certain) if len(found.certain) == 1 else -1
    if labels.get(lone) and lone not in labelled and _by_chance(found.certain[lone], amounts, lone):
        found.doubtful[lone], counted[lone] = found.certain.pop(lone), True
    _find_block(amounts, np.flatnonzero(counted), labels, found)
    two_least = np.nansum(np.sort(amounts[counted], axis=0)[:2], axis=0)
    for at, name in labels.items():
        large = at in labelled and says_sum(name) and not (amounts[at] < two_least).any()
        if at not in found.certain and (large or is_only_a_label(name) or is_unmistakable(name)):
            found.doubtful.setdefault(at, None)
    return found


def _by_chance(match: Match, amounts: Floats, at: int) -> bool:
    """For a table's only summary. Amounts that are picked from a short list often match."""
    others = np.delete(amounts, at, axis=0)
    banded = any(4 * len(np.unique(cells)) <= 3 * len(cells) for cells in others.T)
    ordinary = bool((amounts[at] <= np.fmax.reduce(others)).any())  # as no grand total is
    return banded and ordinary and _odds(match, amounts, at) < _ODDS_IN_BANDS


def _find_block(
    amounts: Floats, counted: Integers, labels: Mapping[int, str], found: Summaries
) -> None:
    """Totals by region, say, at either end of the table: together they hold the sum of the rest."""
    for rows in (counted, counted[::-1]):
        sums = np.nancumsum(amounts[rows], axis=0)
        for size, at in enumerate(rows[: len(rows) // 2].tolist(), 1):
            if at not in labels:
                break
            halves = sums[size - 1].any() and np.allclose(2 * sums[size - 1], sums[-1], 1e-9, 0)
            if size == 1 or 2 * size == len(rows) or not halves:
                continue
            block, match = rows[:size].tolist(), Match("partial sum", rows[size:], True, False)
            odds = _odds(match._replace(kind="sum"), amounts, at) / len(labels)
            sure = odds >= _ODDS["sum"] or all(is_labelled(labels[k]) for k in block)
            for k in block:
                found.doubtful.pop(k, None)
                (found.certain if sure else found.doubtful)[k] = match
            return


def _matches(
    amounts: Floats, at: int, rows: Integers, counted: Flags, numbers: Integers, *, exact: bool
) -> Iterator[Match]:
    """The runs that start beside the row, along `rows`, and that it summarises."""
    rows, columns = rows[counted[rows]], ~np.isnan(amounts[at])
    if not len(rows):
        return
    own, cells = amounts[at, columns], amounts[rows][:, columns]
    sums, counts = np.nancumsum(cells, axis=0), np.cumsum(~np.isnan(cells), axis=0)
    slack = np.abs(own) * (1e-9 if exact else 1e-4)
    shown = np.minimum([_last_place(own[[k]]) for k in range(len(own))], 1) / 2
    # Rows that were rounded after they were added miss their total by a little.
    rounding = np.minimum(shown * (counts + 1), np.abs(own) / 100) * (not exact)
    fits = {
        "sum": np.abs(sums - own) <= slack + rounding,
        "mean": np.abs(sums / np.maximum(counts, 1) - own) <= slack + shown * (counts > 1),
        "maximum": np.fmax.accumulate(cells) == own,
    }
    if not exact:
        fits["summary"] = fits["sum"] | fits["mean"] | fits["maximum"] | (counts == own)
        fits["minimum"] = np.fmin.accumulate(cells) == own
        fits["median"] = np.zeros(cells.shape, bool)
        fits["median"][-1] = np.abs(np.median(np.nan_to_num(cells), axis=0) - own) <= shown
    fits[_NEARLY] = (np.abs(sums - own) <= np.abs(own) / 100) & (counts > 1)
    bounded = np.append(np.abs(np.diff(numbers[rows])) > 1, True)
    copies = np.logical_or.accumulate((cells == own).all(axis=1))
    for kind, fit in fits.items():
        ends = np.flatnonzero(fit.all(axis=1))
        for end in {*ends[bounded[ends]][-1:].tolist(), *ends[:1].tolist()}:
            yield Match(kind, rows[: end + 1], bool(bounded[end]), bool(copies[end]))


def _is_certain(
    match: Match, amounts: Floats, at: int, labels: Mapping[int, str], found: Summaries, rows: int
) -> bool:
    name = labels[at]
    if match.kind == _NEARLY:
        return False
    if match.copy and _UNMISTAKABLE.search(name) and not _says_only(_UNMISTAKABLE, name):
        return match.bounded and match.kind == "sum"  # Toplam Enerji may have its neighbour's costs
    if is_unmistakable(name):
        return match.bounded or match.kind == "sum"
    if not name:
        return match.bounded or (match.kind == "sum" and not match.copy)
    if match.kind == "minimum" and is_only_a_label(name, "minimum"):
        return match.bounded and len(match.run) > 1
    if match.kind not in _ODDS:
        return False
    only, total = is_only_a_label(name, match.kind), match.kind == "sum" and says_sum(name)
    if (only or total) and match.bounded:
        whole = len(match.run) + 1 == len(amounts) and only
        beside = any(is_only_a_label(labels.get(k, "")) for k in (at - 1, at + 1))
        return not match.copy or whole or bool(found.certain) or (only and beside)
    if match.copy:  # "Tier 1" under a single firm, where "Tier 2" was a subtotal
        words = set(re.findall(r"[^\W\d]{3,}", name))
        others = (labels[other] for other in list(found.certain)[:20])
        return match.bounded and any(words & set(re.findall(r"\w+", other)) for other in others)
    if total and (only or _odds(match, amounts, at) >= _ODDS["sum"]):
        return True
    if ((amounts == amounts[at]).sum(axis=0) != 1).all():  # amounts in bands match by chance
        return False
    tries = rows * (1 if match.bounded else len(amounts))
    return _odds(match, amounts, at) >= _ODDS[match.kind] * tries


def _is_doubtful(match: Match, amounts: Floats, found: Summaries) -> bool:
    if not match.bounded or match.kind not in (*_ODDS, _NEARLY):
        return False
    if not match.copy:
        return True
    varied = (amounts[match.run] != amounts[match.run[0]]).any()
    whole = len(match.run) + len(found.certain) + 1 == len(amounts)
    return bool(whole and varied) if match.kind == "maximum" else bool(found.certain)


def _odds(match: Match, amounts: Floats, at: int) -> float:
    """Roughly how many other amounts, as round as these, the row might have had."""
    odds = 1.0
    for column in np.flatnonzero(~np.isnan(amounts[at])).tolist():
        cells = np.nan_to_num(amounts[match.run, column])
        span = cells.sum() if match.kind == "sum" else np.ptp(cells)
        odds *= max(span / _last_place(cells), 1)
    return odds


def _last_place(cells: Floats) -> float:
    """The largest power of ten that divides them all."""
    top = int(np.log10(max(np.abs(cells).max(), 1)))
    for power in range(top, top - 15, -1):
        steps = cells / 10.0**power
        if (np.abs(steps - np.rint(steps)) <= 1e-12 * np.abs(steps)).all():
            break
    return 10.0**power


def is_labelled(name: str) -> bool:
    return any(words.search(name) for words in (_UNMISTAKABLE, _STATISTIC, *_NAME_LIKE.values()))


def is_unmistakable(name: str) -> bool:
    return bool(_UNMISTAKABLE.search(name)) or is_statistic(name)


def is_statistic(name: str) -> bool:
    return _says_only(_STATISTIC, name)


def is_only_a_label(name: str, kind: str | None = None) -> bool:
    """Total and "Max, tier 2" are. Max Mara is not."""
    return any(_says_only(words, name) for own, words in _NAME_LIKE.items() if kind in (own, None))


def says_sum(name: str) -> bool:
    return bool(_NAME_LIKE["sum"].search(name))


def _says_only(words: re.Pattern[str], name: str) -> bool:
    return bool(words.search(name)) and not _GENERIC.sub("", words.sub(" ", name[:200]))
