"""What a row's name says about whether it is a summary."""

import re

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
}
_GENERIC = re.compile(
    r"(?i)\b(of|all|the|per|overall|simple|(cost|firm|supplier|value|row|tier|region)s?|loss(es)?|"
    r"\w)\b|[\W\d_值値]"
)


def is_labelled(name: str) -> bool:
    return any(words.search(name) for words in (_UNMISTAKABLE, _STATISTIC, *_NAME_LIKE.values()))


def is_unmistakable(name: str) -> bool:
    return bool(_UNMISTAKABLE.search(name)) or _says_only(_STATISTIC, name)


def is_only_a_label(name: str, kind: str | None = None) -> bool:
    """Total and "Max, tier 2" are. Max Mara is not."""
    return any(_says_only(words, name) for own, words in _NAME_LIKE.items() if kind in (own, None))


def says_sum(name: str) -> bool:
    return bool(_NAME_LIKE["sum"].search(name))


def _says_only(words: re.Pattern[str], name: str) -> bool:
    return bool(words.search(name)) and not _GENERIC.sub("", words.sub(" ", name[:200]))
