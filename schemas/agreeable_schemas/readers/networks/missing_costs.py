"""What to say when a network's costs are not all there."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agreeable_schemas.errors import FAULTS_OF_A_KIND
from agreeable_schemas.readers.cells.amount_columns import Asked
from agreeable_schemas.readers.networks.register import Register
from agreeable_schemas.readers.tables.headers import (
    column_option,
    headers_found,
    likely_columns,
)
from agreeable_schemas.readers.tables.roles import header_key
from agreeable_schemas.readers.tables.table import Table
from agreeable_schemas.topology import blanks
from agreeable_schemas.validation import Locate, Part


def missing_costs(
    register: Register, amounts: Mapping[str, NDArray[Any]], locate: Locate, asked: Asked
) -> Iterator[str]:
    absent = []
    for role, column in amounts.items():
        missing = np.flatnonzero(blanks(column))
        part: Part = "links" if role == "cost" else "firms"
        if len(missing) == len(column) > 0:
            absent.append(role)
        if len(missing) < len(column) or len(column) == 1:
            places = (locate(part, index) for index in missing[:FAULTS_OF_A_KIND].tolist())
            yield from (f"{place}: {role} is missing" for place in dict.fromkeys(places))
    if absent:
        yield _advice(register, absent, asked)
    elif (bare := blanks(amounts["intrinsic_cost"]) & blanks(amounts["penalty"])).any():
        place = locate("firms", int(bare.argmax()))
        yield f"{place}: if this row is a heading or a note, leave it out with --drop NAME"


def _advice(register: Register, absent: list[str], asked: Asked) -> str:
    lacking, likely = [], dict.fromkeys(absent, "")
    firms, links = register.firms, register.links
    if of_firms := [role for role in absent if role != "cost"]:
        lacking.append(f"the firms have no {' and no '.join(of_firms)}{_among(firms)}")
        for role in of_firms:
            likely[role] = likely_columns(firms, role, register.of_firms.values()) if firms else ""
    if "cost" in absent:
        lacking.append(f"the links have no cost{_among(links)}")
        likely["cost"] = likely_columns(links, "cost", register.of_links.values())
    spare = any(likely.values())
    columns = " ".join(f"--column {role}=HEADER" for role in absent)
    defaults = " ".join(f"--default {role}=AMOUNT" for role in absent)
    sentences = [
        f"{register.origin if of_firms else links.origin}: costs are missing: "
        + ", and ".join(lacking)
        + "".join(likely.values()),
        f"Name the columns that hold them with {columns}",
    ]
    if "penalty" in absent and spare:
        sentences.append("A penalty may also be --column probability=HEADER --column impact=HEADER")
    weights = [header for header in links.header if header_key(header) == "weight"]
    if "cost" in absent and weights:
        sentences.append(
            f"The weights count as costs only with {column_option('cost', weights[0])}"
        )
    sentences.append(f"Only if the file does not have them, give the same to all with {defaults}")
    if not spare:
        sentences[-1] += ", or use `agreeable convert` to make an .xlsx workbook and fill it in"
    advice = ". ".join(sentences)
    asked[advice] = [
        " ".join(
            f"--column {role}=HEADER" if columns else f"--default {role}=AMOUNT"
            for role, columns in likely.items()
        )
    ]
    return advice


def _among(table: Table | None) -> str:
    return "" if table is None else f" (the columns are {headers_found(table)})"
