"""Pajek networks and projects. No library reads a project with several networks correctly."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from agreeable_schemas.errors import (
    FAULTS_OF_A_KIND,
    InputError,
    LimitError,
    listing,
    notify,
    remark,
    suggestion,
)
from agreeable_schemas.formats import IMPLIED_FIRMS, IMPLIED_LINKS, check_version
from agreeable_schemas.readers.formats.gml import without_references
from agreeable_schemas.readers.formats.graphs import Graph, choose
from agreeable_schemas.readers.tables.headers import COSTS, FIRM_ROLES, HEADERS, header_key
from agreeable_schemas.readers.tables.table import NetworkTables

_WORD = re.compile(r'"[^"]*"|\S+')
_REFERENCE = re.compile(r"&#(\d{1,7});")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,/]*([eE][-+]?\d+)?")
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_SHAPES = "ellipse box diamond triangle cross empty house man woman"
_PARAMETERS = "s_size x_fact y_fact phi r q ic bc bw lc la lr lphi fos font url sh"
_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")


class _Section(NamedTuple):
    kind: str
    title: str
    line: int
    rows: list[tuple[int, list[str]]]  # each line's number and words


def read_pajek(text: str, origin: str, network: str | int | None) -> NetworkTables:
    version = re.search(r"(?m)^% *format_version +(\S+)", text[:1000])
    check_version(version and version[1], origin)
    value = "cost" if version and "\n% line values: cost" in text[:1000] else "weight"
    networks = _networks(_sections(text, origin))
    names = [sections[0].title if sections[0].kind == "network" else "" for sections in networks]
    wanted = str(network).strip().casefold()
    offered = _relations(networks[0]).items() if network and len(networks) == 1 else ()
    relation = next((key for key, name in offered if wanted in (f":{key}", name.casefold())), None)
    chosen = networks[choose(names, None if relation else network, origin)]
    sections = [section for section in chosen if section.kind != "network"]
    if not sections or sections[0].kind != "vertices":
        raise InputError(f"{origin}: the network does not start with *Vertices")

    graph, faults = Graph(), list[str]()
    vertices, sizes = sections[0], _sizes(sections[0], origin)
    labels = _labels(vertices, sizes[0], origin, faults)
    data = dict(_data(sections, sizes[0], origin, faults))
    for number in range(1, sizes[0] + 1):
        label, line, extras = labels.get(number, ("", vertices.line, {}))
        attributes = {"label": label, **extras, **{k: v[number - 1] for k, v in data.items()}}
        graph.add_node(str(number), attributes, f"line {line}")
    for section in sections:
        if section.kind in _LINKS:
            section = _of_relation(section, relation)
            two_mode = section.kind == "matrix" and len(sizes) == 2
            directed = not (two_mode or section.kind.startswith("edges"))
            lines = _matrix if section.kind == "matrix" else _lines
            for line, ends, rest in lines(section, sizes, origin, faults):
                weight = {value: rest[0]} if rest and _NUMBER.fullmatch(rest[0]) else {}
                graph.add_edge(ends, directed, weight | _extras(rest), f"line {line}")
    if faults:
        raise InputError(*faults[:FAULTS_OF_A_KIND])
    if len(relations := _relations(sections)) > 1 and not relation:
        menu = listing(
            [f":{key} {name!r:.40}" if name else f":{key}" for key, name in relations.items()]
        )
        notify(
            f"{origin}: its relations were read as one ({menu}); choose one with --network :NUMBER"
        )
    if re.search(r"(?m) \[[\d*][\d,*-]*\] *$", text):
        notify(f"{origin}: its times are not read, so every firm and link counts")
    return graph.tables(origin, verbatim=version is not None)


def _relation(section: _Section, words: Sequence[str] = ()) -> str:
    """The number of a line's relation, which it or else its heading may give."""
    own = re.fullmatch(r"(\d+):", words[0]) if words else None
    found = own or re.match(r":\s*(\d+)", section.title)
    return found[1] if found else "0"


def _relations(sections: Sequence[_Section]) -> dict[str, str]:
    """The names of those that have lines, by number."""
    linking = [section for section in sections if section.kind in _LINKS]
    names = {_relation(s): name for s in linking if (name := s.title.partition('"')[2].strip('" '))}
    used = (_relation(section, words) for section in linking for _, words in section.rows)
    return {number: names.get(number, "") for number in used}


def _of_relation(section: _Section, relation: str | None) -> _Section:
    """Its lines of that relation, or of any, without the relation's number."""
    rows = [
        (line, words[1:] or words if words[0].endswith(":") else words)
        for line, words in section.rows
        if relation in (None, _relation(section, words))
    ]
    return section._replace(rows=rows, kind=section.kind if rows or not relation else "arcs")


def _sections(text: str, origin: str) -> list[_Section]:
    sections: list[_Section] = []
    preamble: list[str] = []
    known = ("network", "vertices", *_LINKS, *_DATA)
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if heading := re.match(r"\*\s*(\w*)\s*(.*)", line):
            kind = heading[1].lower()
            if kind == "description":
                continue
            if kind not in known:
                hint = suggestion(kind[:40], known)
                raise InputError(f"{origin}, line {number}: unknown section *{kind:.40}{hint}")
            sections.append(_Section(kind, heading[2].strip('"'), number, []))
        elif line and not line.startswith("%"):
            if sections and sections[-1].kind != "network":
                sections[-1].rows.append((number, _WORD.findall(line)))
            else:
                preamble.append(f"line {number}")
    if preamble and sections:
        remark(f"{origin}: left out {listing(preamble)} (above *Vertices)")
    return sections


def _networks(sections: Sequence[_Section]) -> list[list[_Section]]:
    """The sections of each network, with any partitions and vectors that follow it."""
    networks: list[list[_Section]] = []
    before = ""
    for section in sections:
        untitled = section.kind == "vertices" and before not in ("network", *_DATA)
        if section.kind == "network" or untitled or (not networks and section.kind in _LINKS):
            networks.append([])
        if networks:
            networks[-1].append(section)
        before = section.kind
    return networks


def _whole(word: str) -> int:
    return int(word) if word.isdecimal() and len(word) < 19 else -1


def _sizes(vertices: _Section, origin: str) -> list[int]:
    """The number of vertices and, in a two-mode network, how many are of the first mode."""
    sizes = [_whole(word) for word in vertices.title.partition("%")[0].split()]
    if not 0 < len(sizes) < 3 or not 0 <= sizes[-1] <= sizes[0]:
        raise InputError(f"{origin}, line {vertices.line}: *Vertices needs their number")
    if sizes[0] > IMPLIED_FIRMS:
        raise LimitError(f"{origin}: {sizes[0]:,} vertices are past the limit of {IMPLIED_FIRMS:,}")
    return sizes


def _labels(
    vertices: _Section, count: int, origin: str, faults: list[str]
) -> dict[int, tuple[str, int, dict[str, str]]]:
    labels: dict[int, tuple[str, int, dict[str, str]]] = {}
    for line, words in vertices.rows:
        number, label = _whole(words[0]), "".join(words[1:2])
        if not 1 <= number <= count:
            faults.append(f"{origin}, line {line}: {words[0]!r:.40} is not from 1 to {count}")
        elif number in labels:
            faults.append(f"{origin}, line {line}: vertex {number} is repeated")
        elif label.count('"') == 1 or label.startswith("“"):
            faults.append(f'{origin}, line {line}: a label needs a plain " at each end')
        elif not label.startswith('"') and words[2:] and _is_more_label(words[2:]):
            faults.append(f"{origin}, line {line}: a label with spaces needs quotation marks")
        labels[number] = without_references(label.strip('"'), _REFERENCE), line, _extras(words[2:])
    return labels


def _is_more_label(words: Sequence[str]) -> bool:
    """What may follow a label is a place, a shape, a time, or a parameter with its value."""
    word = words[0].lower()
    parameter = word in (*_PARAMETERS.split(), *FIRM_ROLES[1:]) and len(words) > 1
    return not (_NUMBER.fullmatch(word) or word in _SHAPES.split() or word[0] == "[" or parameter)


def _extras(words: Sequence[str]) -> dict[str, str]:
    """NetworkX writes attributes as a name and a value, among the drawing parameters."""
    wanted = (*COSTS, *FIRM_ROLES[3:])
    return {name: value.strip('"') for name, value in pairwise(words) if name in wanted}


def _data(
    sections: Sequence[_Section], count: int, origin: str, faults: list[str]
) -> Iterator[tuple[str, list[str]]]:
    """Vectors and partitions as columns, under their titles."""
    for heading, body in pairwise(sections):
        if heading.kind in ("partition", "vector") and body.kind == "vertices":
            values = [word for _, words in body.rows for word in words]
            if len(values) == count and header_key(heading.title) not in HEADERS["id"]:
                yield heading.title, values
            elif heading.title in FIRM_ROLES:
                faults.append(
                    f"{origin}, line {heading.line}: {heading.title} has {len(values):,} values "
                    f"for {count:,} vertices"
                )


def _lines(
    section: _Section, sizes: Sequence[int], origin: str, faults: list[str]
) -> Iterator[tuple[int, Sequence[str], Sequence[str]]]:
    """Each link's line number, its ends, and the words after them."""
    for line, words in section.rows:
        listed = section.kind.endswith("list")
        # In a list, a minus gives the line to that vertex a negative value.
        numbers = [words[0], *(w.removeprefix("-") for w in words[1:] if w[0] != "[")]
        ends = [_whole(word) for word in (numbers if listed else words[:2])]
        if not all(1 <= end <= sizes[0] for end in ends) or (len(ends) < 2 and not listed):
            faults.append(
                f"{origin}, line {line}: expected the numbers of two vertices, from 1 to "
                f"{sizes[0]}, not {' '.join(words)!r:.40}"
            )
        else:
            rest = [] if listed else words[2:]
            yield from ((line, (str(ends[0]), str(end)), rest) for end in ends[1:])


def _is_zero(number: str) -> bool:
    return not number.lower().partition("e")[0].strip("+-0.,")


def _matrix(
    section: _Section, sizes: Sequence[int], origin: str, faults: list[str]
) -> Iterator[tuple[int, Sequence[str], Sequence[str]]]:
    rows, skipped = (sizes[0], 0) if len(sizes) == 1 else (sizes[1], sizes[1])
    width, count = sizes[0] - skipped, sum(len(words) for _, words in section.rows)
    if count != rows * width:  # rows may wrap, so only the total can be checked
        faults.append(
            f"{origin}, line {section.line}: the matrix has {count:,} entries, "
            f"not {rows:,} rows of {width:,}"
        )
        return
    if sum(not _is_zero(word) for _, words in section.rows for word in words) > IMPLIED_LINKS:
        raise LimitError(f"{origin}: the matrix has over {IMPLIED_LINKS:,} links")
    entries = ((line, word) for line, words in section.rows for word in words)
    for at, (line, word) in enumerate(entries):
        if not _NUMBER.fullmatch(word):
            faults.append(f"{origin}, line {line}: {word!r:.40} is not a number")
        elif not _is_zero(word):
            yield line, (str(at // width + 1), str(skipped + at % width + 1)), [word]
