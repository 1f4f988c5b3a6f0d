"""Names that may not be one firm each, and what --split, --merge-names and --drop do to them."""

import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, product

import attrs

from agreeable_schemas.errors import InputError, LimitError, listing, notify, quoted, suggestion
from agreeable_schemas.formats import IMPLIED_LINKS
from agreeable_schemas.options import ReadOptions
from agreeable_schemas.readers.cells.names import name_column, tidy
from agreeable_schemas.readers.networks.register import Register
from agreeable_schemas.readers.tables.headers import ENDS

_PLACEHOLDER = (
    r"[(\[<]?(?:#?n[/.] ?a\.?|not (?:applicable|available|known|disclosed|specified)|none|"
    r"null|nil|unknown(?: \w+)?|undisclosed(?: \w+)?|confidential|unspecified|tb[acd]|various|"
    r"others?|misc\.?|miscellaneous|blank|k\. ?a\.|unbekannt|diverse|sonstige|inconnu|"
    r"#(?:ref!|value!|div/0!|name\?|nv)|[-–—?.]+)[)\]>]?"
)
_ROUNDED = re.compile(r"(?m)^\d(?:[.,]\d+)?E\+\d\d$")
_FORMS = {"limited": "ltd", "incorporated": "inc", "corporation": "corp", "company": "co"}
_FORM = re.compile(
    rf"(?m) ({'|'.join(_FORMS)}|ltd|inc|corp|co|llc|plc|gmbh|ag|sa|sas|sarl|srl|spa|bv|nv|ab|oy) *$"
)
_SIGNS = "".join(chr(code) for code in range(128) if not chr(code).isalnum() and code != 10)
_AS_SPACES = str.maketrans(dict.fromkeys(_SIGNS, " ") | {".": "", "&": " and ", "+": " and "})
_SEPARATORS = {"|": False, ";": False, "\n": False, ",": True, "/": True, "&": True, " and ": True}


def look_alikes(names: Sequence[str]) -> list[list[str]]:
    """Groups that differ only in case, accents, punctuation, spacing, leading zeros or Ltd."""
    # All at once, as there may be a million.
    text = "\0".join(names).replace("\n", " ").replace("\0", "\n").casefold()
    if text.startswith("0") or "\n0" in text:  # a spreadsheet drops the zeros of 0001001
        text = re.sub(r"(?m)^0+(?=\d+$)", "", text)
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
        text = re.sub(r"[‘’“”–—·]", " ", text)
    elif text.replace("\n", "").isalnum() and text == "\n".join(names):
        return []
    text = re.sub(r"(?<=\d)[^\w\n]+(?=\d)|(?<=\d)_(?=\d)", "·", text).translate(_AS_SPACES)
    spaced = text.split("\n")
    keys = _FORM.sub("", text).replace(" ", "").split("\n")
    if len(keys) != len(names) or len(set(keys)) == len(keys):
        return []
    groups: dict[str, dict[str, list[int]]] = {}
    for at, (key, name) in enumerate(zip(keys, spaced, strict=True)):
        form = found[1] if (found := _FORM.search(name)) else ""
        groups.setdefault(key, {}).setdefault(_FORMS.get(form, form), []).append(at)
    alike: list[list[int]] = []
    for key, forms in groups.items():
        # Alder GmbH and Alder Ltd are two firms, and a bare Alder could be either.
        merged = [sorted(at for group in forms.values() for at in group)]
        if len(key) > 1 or key.isdigit():
            alike += forms.values() if len(forms.keys() - {""}) > 1 else merged
    different = (list(dict.fromkeys(names[at] for at in group)) for group in alike if group[1:])
    return [group for group in different if len(group) > 1]


def note_odd_names(
    origin: str, names: Sequence[str], kept: Collection[str], *, listed: bool
) -> None:
    """`listed` says that they come from a table of firms, where NA may be meant."""
    names = [name for name in names if name not in kept] if kept else names
    text = "\n".join(names)
    # One search of the lowered text is far faster than one for each name, or one that ignores case.
    found = set(re.findall(rf"(?m)\n({_PLACEHOLDER})$", f"\n{text.lower()}"))
    suspects = {name for name in names if name.lower() in found} if found else set()
    if not listed:
        suspects |= {"NA", "NaN", "nan"}
    if blank := [name for name in names if name in suspects] if suspects else []:
        notify(
            f"{origin}: placeholders were each read as one firm: {quoted(blank)}. Leave them and "
            f"their links out with {_options('--drop', blank)}"
        )
    if groups := look_alikes([name for name in names if name not in suspects] if blank else names):
        shown = listing([" and ".join(f"{name!r:.60}" for name in group[:4]) for group in groups])
        notify(
            f"{origin}: names that look alike were read as different firms: {shown}. Merge each "
            "group with --merge-names, apart from any name given to --keep"
        )
    if rounded := _ROUNDED.findall(text) if "E+" in text else []:
        notify(
            f"{origin}: a spreadsheet has rounded long ids, so several firms may now share one: "
            f"{quoted(rounded)}. Export the file again, with that column formatted as text"
        )
    if not listed and (advice := _split_advice(names, set(names) if len(names) < 10**5 else ())):
        notify(f"{origin}: {advice}")


def unknown_name_advice(ends: Iterable[str], firms: Sequence[str]) -> str:
    """The option that would mend links whose ends are not among the firms, if there is one."""
    known = set(firms)
    unknown = [name for name in dict.fromkeys(ends) if name and name not in known]
    if blank := [name for name in unknown if re.fullmatch(_PLACEHOLDER, name, re.I)]:
        return f"links name placeholders; leave those links out with {_options('--drop', blank)}"
    groups = look_alikes([*firms, *unknown])
    if any(group[0] in known and group[-1] not in known for group in groups):
        return "links spell some firms differently; --merge-names reads those as the same"
    return _split_advice(unknown, known)


def _split_advice(cells: Sequence[str], firms: Collection[str]) -> str:
    """About the cells that seem to hold several names, if any do."""
    text = "\0".join(cells)
    for mark, usual in _SEPARATORS.items():
        several = [
            cell
            for cell in (cells if mark in text else ())
            if len(parts := [part.strip() for part in cell.split(mark) if part.strip()]) > 1
            # A comma is often part of a name, so the parts must be known as names.
            and (not usual or sum(part in firms for part in parts) > len(parts) / 2)
        ]
        if several:
            option = _options("--split", [mark.replace("\n", r"\n")])
            return f"several names seem to share a cell: {quoted(several)}. Part them with {option}"
    return ""


def _options(flag: str, words: Sequence[str]) -> str:
    return " ".join(f"{flag} {shlex.quote(word[:200])}" for word in words[:6])


def renamed(register: Register, options: ReadOptions) -> Register:
    if options.split:
        register = _split(register, options.split.replace(r"\n", "\n"), options.keep)
    if options.drop:
        register = _dropped(register, options.drop)
    return _merged(register, options.keep) if options.merge_names else register


def _with_ends(register: Register, ends: list[list[str]]) -> Register:
    cells = {register.of_links[role]: end for role, end in zip(ENDS, ends, strict=True)}
    return attrs.evolve(register, links=register.links.with_cells(cells))


def _names(register: Register) -> tuple[list[str], list[str]]:
    """The firms' keys, and their labels if those could be their names."""
    keys, firms, at = register.keys([]), register.firms, register.of_firms.get("label")
    if firms is None or at is None or not (firms.keyed or all(map(str.isdigit, keys))):
        return keys, keys
    labels = name_column(firms, at, "label", [])
    return keys, [label or key for label, key in zip(labels, keys, strict=True)]


def _split(register: Register, mark: str, kept: Collection[str]) -> Register:
    whole = {*register.keys([]), *kept}

    def parts(cell: str) -> list[str]:
        return [cell] if cell in whole else [*filter(None, map(tidy, cell.split(mark)))] or [""]

    rows = [(parts(source), parts(target)) for source, target in zip(*register.ends(), strict=True)]
    if (count := sum(len(sources) * len(targets) for sources, targets in rows)) > IMPLIED_LINKS:
        raise LimitError(
            f"{register.links.origin}: --split makes {count:,} links, past the limit of "
            f"{IMPLIED_LINKS:,}"
        )
    links = [(index, *pair) for index, row in enumerate(rows) for pair in product(*row)]
    if len(links) > len(rows) and "cost" in register.of_links:
        notify(f"{register.links.origin}: each link of a row that was split has the row's cost")
    register = attrs.evolve(register, links=register.links.take([link[0] for link in links]))
    return _with_ends(register, [[link[1] for link in links], [link[2] for link in links]])


def _dropped(register: Register, names: Collection[str]) -> Register:
    (keys, labels), ends, wanted = _names(register), register.ends(), set(map(tidy, names))
    known = {*keys, *labels, *chain(*ends)}
    if unknown := sorted(wanted - known):
        hint = suggestion(unknown[0], sorted(known)[:2000])
        raise InputError(f"{register.origin}: --drop {unknown[0]!r:.60}{hint} names no firm")
    gone = wanted | {key for key, label in zip(keys, labels, strict=True) if label in wanted}
    rows = {at: "--drop" for at, pair in enumerate(zip(*ends, strict=True)) if gone & {*pair}}
    register = attrs.evolve(register, links=register.links.without(rows))
    if register.firms is not None:
        firms = register.firms.without({at: "--drop" for at, key in enumerate(keys) if key in gone})
        return attrs.evolve(register, firms=firms)
    partners = (end[at] for at in rows for end in ends)
    return attrs.evolve(register, lone=[name for name in partners if name and name not in gone])


def _merged(register: Register, kept: Collection[str]) -> Register:
    """Each group goes by its name in the table of firms, or else by its commonest."""
    (keys, labels), ends = _names(register), register.ends()
    key_of = dict(zip(labels, keys, strict=True))
    uses = Counter(chain(*ends, register.lone) if labels == keys else ())
    names = [name for name in dict.fromkeys(chain(labels, uses)) if name not in kept]
    groups = look_alikes(names)
    chosen = (max(group, key=lambda name: (name in key_of, uses[name])) for group in groups)
    new = {name: own for group, own in zip(groups, chosen, strict=True) for name in group}
    if groups:
        shown = listing([f"{old!r:.60} into {to!r:.60}" for old, to in new.items() if old != to])
        notify(f"{register.origin}: merged {shown}")
    rekeyed = {key_of.get(old, old): key_of.get(name, name) for old, name in new.items()}
    register = _with_ends(register, [[rekeyed.get(key, key) for key in end] for end in ends])
    firms = register.firms
    if firms is not None:
        cells = {register.of_firms["id"]: [rekeyed.get(key, key) for key in keys]}
        if labels != keys:
            cells[register.of_firms["label"]] = [new.get(label, label) for label in labels]
        firms = firms.with_cells(cells)
    return attrs.evolve(register, firms=firms, lone=[new.get(n, n) for n in register.lone])
