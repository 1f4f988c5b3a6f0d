"""The arguments and groups of options that several commands take."""

import csv
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument, Option

import agreeable
from agreeable.toolkit import BaseModel, as_model, exact, find, stage, typed_amount
from agreeable_cli.progress import status
from agreeable_schemas import (
    InputError,
    Network,
    ReadOptions,
    Topology,
    read,
    read_network,
    read_topology,
)

NetworkFiles = Annotated[
    list[Path], Argument(metavar="NETWORK", help="A network file, or firms.csv links.csv.")
]
SourceFiles = Annotated[
    list[Path],
    Argument(metavar="NETWORK-or-GAME", help="A network (one file or two tables), or a game file."),
]
ModelFiles = Annotated[
    list[Path] | None,
    Argument(metavar="[NETWORK]", help="A network file, or firms.csv links.csv; or use --model."),
]
ModelName = Annotated[
    str | None,
    Option("--model", metavar="NAME", help="A plugin's model, in place of a network."),
]
RuleName = Annotated[str, Option("--rule", metavar="RULE", help="See `agreeable plugins`.")]
Information = Annotated[
    str | None,
    Option(
        "--information",
        "--game",
        metavar="NAME",
        help="private, public, partial or a plugin's game. By default the public flags choose.",
    ),
]
Tolerance = Annotated[
    float | None, Option(metavar="AMOUNT", help="How far the values in a game's file may be off.")
]
_TOLERANCE_USE = "--tolerance is for a file that lists the value of every coalition"
Belief = Annotated[
    str | None,
    Option(
        metavar="NAME", help="What a leaving coalition expects: gamma, delta, alpha or optimistic."
    ),
]
Checks = Annotated[
    list[str] | None, Option("--check", metavar="NAME", help="Run this checker; repeatable.")
]
Excel = Annotated[
    bool, Option("--excel", help="Mark CSV files as UTF-8, so that Excel shows their accents.")
]
ChangeFiles = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="Write the changes as .html, .xlsx, .csv or .json; repeatable."),
]
Spread = Annotated[
    str | None,
    Option(metavar="FRACTION", help="Each cost is uniform within this part of itself: 0.3 or 30%."),
]
Title = Annotated[str | None, Option(metavar="TEXT", help="The page's heading.")]
Workers = Annotated[int | None, Option(metavar="N", help="Local processes to use.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use this running Dask cluster.")]


def spread_of(text: str | None) -> float | None:
    try:
        return None if text is None else float(typed_amount(text))
    except ValueError as error:
        raise InputError(f"--spread {error}") from None


def named_model(
    name: str | None, files: list[Path] | None, tolerance: float | None = None
) -> BaseModel | None:
    """None if the files stand in its place. Beside a model, a file has its parameters' values."""
    if name is None:
        if not files:
            raise InputError("give a network, or --model NAME for a plugin's model")
        return None
    if tolerance is not None:
        raise InputError(_TOLERANCE_USE)
    model = as_model(find(agreeable.ModelBuilder, name).name)
    if not files:
        return model
    try:
        (path,) = files
        values = dict(json.loads(path.read_bytes(), parse_float=exact)["parameters"])
    except (ValueError, LookupError, TypeError, RecursionError):
        values = {}
    if not values or not isinstance(model, agreeable.Model):
        raise InputError(
            "give a network, or --model NAME for a plugin's model, but not both; a file beside "
            '--model must hold {"parameters": {name: value}}, as a saved counterexample does'
        )
    return model.at(values)


def _text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help)


@attrs.frozen
class Reading:
    """How to read the input files."""

    format: Annotated[
        str | None,
        _text(
            "NAME",
            "json, csv, tsv, workbook, parquet, graphml, gexf, gml or pajek; or a table's layout: "
            "alliances, edgelist or matrix.",
        ),
    ] = None
    encoding: Annotated[str | None, _text("NAME", "Of a text file, such as cp1252.")] = None
    decimal: Annotated[
        str | None, _text("MARK", "point or comma, where amounts are ambiguous.")
    ] = None
    column: Annotated[
        list[str] | None, _text("ROLE=HEADER", "Name a column, as in cost=Weight; repeatable.")
    ] = None
    firms_sheet: Annotated[str | None, _text("NAME", "The workbook's sheet of firms.")] = None
    links_sheet: Annotated[str | None, _text("NAME", "The workbook's sheet of links.")] = None
    network: Annotated[
        str | None, _text("NAME", "Which network of a file with several, by name or number.")
    ] = None
    two_way: Annotated[bool, Option("--two-way", help="Each link also runs the other way.")] = False
    default: Annotated[
        list[str] | None,
        _text("NAME=AMOUNT", "For a missing intrinsic_cost, penalty or cost; repeatable."),
    ] = None
    kind: Annotated[str | None, _text("NAME", "cost or profit, for a game in a table.")] = None
    values_order: Annotated[
        str | None, _text("NAME", "size (A, B, C, AB) or bitmask (A, B, AB, C), for bare values.")
    ] = None
    drop: Annotated[
        list[str] | None, _text("NAME", "Leave out this firm and its links; repeatable.")
    ] = None
    keep: Annotated[
        list[str] | None, _text("NAME", "This is a firm, as it is written; repeatable.")
    ] = None
    merge_names: Annotated[
        bool, Option("--merge-names", help="Names that look alike are one firm.")
    ] = False
    split: Annotated[
        str | None, _text("MARK", "What parts several names in a link's cell, such as |.")
    ] = None
    scale: Annotated[
        list[str] | None,
        _text("ROLE=NUMBER", "Multiply a cost, as in penalty=1000; repeatable."),
    ] = None
    last_row: Annotated[
        int | None, Option(metavar="N", help="The number of the last row of links.")
    ] = None
    answers: Annotated[
        Path | None,
        Option(metavar="FILE", help="Options for reading, from `convert --save-answers`."),
    ] = None

    @property
    def options(self) -> ReadOptions:
        """Those on the command line are added to those in the file of answers."""
        given = attrs.asdict(self)
        path = given.pop("answers")
        saved = ReadOptions.load(path) if path else ReadOptions()
        for flag in ("column", "default", "scale"):
            given[f"{flag}s"] = {**getattr(saved, f"{flag}s"), **_pairs(given.pop(flag), flag)}
        for flag in ("drop", "keep"):
            given[flag] = [*getattr(saved, flag), *(given[flag] or ())]
        stated = {name: x for name, x in given.items() if x is not None and x is not False}
        return attrs.evolve(saved, **stated)

    def read_network(self, files: list[Path], texts: list[str] | None = None) -> Network:
        with stage("reading"):
            return read_network(*files, options=attrs.evolve(self.options, texts=texts))

    def read_topology(self, files: list[Path], *, unlisted: bool = False) -> Network | Topology:
        """With its costs, if it has them all."""
        with stage("reading"):
            topology = read_topology(*files, options=self.options, unlisted=unlisted)
        return self.read_network(files) if topology.costed else topology

    def read_game(
        self, files: list[Path], information: str | None, tolerance: float | None = None
    ) -> agreeable.BaseGame:
        with stage("reading"):
            game = agreeable.as_game(read(*files, options=self.options), information=information)
        if tolerance is None:
            return game
        if type(game) is not agreeable.TableGame:
            raise InputError(_TOLERANCE_USE)
        settings = {name: getattr(game, name) for name in ("kind", "players", "unions", "edges")}
        return agreeable.TableGame(game.table(), tolerance=tolerance, **settings)


@attrs.frozen
class Signing:
    """Who signs the agreement, and who must secure."""

    refuses: Annotated[
        list[str] | None,
        Option(metavar="ID", help="This firm stays out and acts alone; repeatable."),
    ] = None
    only: Annotated[
        list[str] | None, Option(metavar="ID", help="Only these firms sign; repeatable.")
    ] = None
    within: Annotated[
        int | None, Option(metavar="N", help="With --only: firms within N links of them sign too.")
    ] = None
    require: Annotated[
        list[str] | None, Option(metavar="ID", help="This firm must secure; repeatable.")
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        firms = {"refuses": self.refuses, "only": self.only, "require": self.require}
        return {name: own or () for name, own in firms.items()} | {"within": self.within}


@attrs.frozen
class ContractOptions:
    """What the sender adds to the pages to sign."""

    show_column: Annotated[
        list[str] | None,
        _text("HEADER", "Show this column of the register in the contracts; repeatable."),
    ] = None
    text: Annotated[str | None, _text("TEXT", "Your own text, for every contract.")] = None
    text_file: Annotated[Path | None, _text("FILE", "The same, from a file in UTF-8.")] = None

    def own_text(self) -> str | None:
        if self.text_file is None:
            return self.text
        if self.text is not None:
            raise InputError("give --text or --text-file, and not both")
        try:
            return self.text_file.read_text(encoding="utf-8-sig")
        except UnicodeError:
            raise InputError(f"{self.text_file}: save this text as plain UTF-8") from None


@attrs.frozen
class RuleOptions:
    """What a rule may be told."""

    delta: Annotated[
        int | None,
        _text("D", "delta-agreeable: the largest group; by default the least that works."),
    ] = None
    weighting: Annotated[str | None, _text("NAME", "delta-agreeable: orders or runs.")] = None
    order: Annotated[str | None, _text("a,b,c", "marginal: the order of arrival.")] = None
    union: Annotated[list[str] | None, _text("a,b", "owen and its kin: one union; repeatable.")] = (
        None
    )
    edge: Annotated[list[str] | None, _text("a,b", "myerson: one edge; repeatable.")] = None
    samples: Annotated[int | None, _text("N", "How many orders or coalitions to sample.")] = None
    evaluations: Annotated[
        int | None, _text("N", "shapley, banzhaf: the most coalitions to evaluate.")
    ] = None
    precision: Annotated[
        float | None,
        _text("ERROR", "shapley, banzhaf: sample until every standard error is within this."),
    ] = None
    seed: Annotated[int | None, _text("S", "For sampling; 0 by default.")] = None
    option: Annotated[
        list[str] | None, _text("NAME=VALUE", "Any other option of the rule; repeatable.")
    ] = None
    workers: Workers = None
    scheduler: Scheduler = None

    @contextmanager
    def opened(self) -> Iterator[dict[str, Any]]:
        """The options as a rule takes them, with a progress bar and any executor running."""
        options = {
            "delta": self.delta,
            "weighting": self.weighting,
            "order": None if self.order is None else _names(self.order),
            "unions": list(map(_names, self.union or ())) or None,
            "edges": list(map(_names, self.edge or ())) or None,
            "samples": self.samples,
            "evaluations": self.evaluations,
            "precision": self.precision,
            "seed": self.seed,
        }
        with ExitStack() as stack:
            given: dict[str, Any] = {name: v for name, v in options.items() if v is not None}
            given |= {k: _value(text) for k, text in _pairs(self.option, "option").items()}
            given["progress"] = status.counter(
                "evaluations" if self.evaluations else "samples or values"
            )
            if self.workers is not None or self.scheduler:
                pool = agreeable.open_executor(workers=self.workers, scheduler=self.scheduler)
                given["executor"] = stack.enter_context(pool)
            yield given


def _names(text: str) -> list[str]:
    """A name with a comma in it is quoted, as in CSV."""
    return [
        name.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for name in row
    ]


def _value(text: str) -> Any:
    """JSON, with decimals kept exact; anything else is text."""
    try:
        return json.loads(text, parse_float=exact)
    except (ValueError, RecursionError):
        return text


def _pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in items or ()]
    if wrong := [name for name, sign, _ in pairs if not sign]:
        raise InputError(f"--{flag} takes NAME=VALUE, not {wrong[0]!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}
