"""A study file, checked and turned into scenarios and networks."""

import copy
import hashlib
import json
import math
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from os import PathLike, fspath
from pathlib import Path
from random import Random
from typing import Any

import attrs

from agreeable import Checker, GameBuilder, Measure, Model, ModelBuilder, Rule, plugins
from agreeable.toolkit import as_model, find, notify, suggestion
from agreeable_schemas import InputError, LimitError, json_schema
from agreeable_security.studies.code_digest import code_digest
from agreeable_security.studies.draws import check_costs, check_law
from agreeable_security.studies.measures import PLAN_MEASURES
from agreeable_security.studies.model_draws import ModelSample, check_laws
from agreeable_security.studies.populations import Sample, samples_of, split_sample

FORMAT_VERSION = 1
MOST_SCENARIOS, MOST_ROWS = 1_000, 200_000
_FILE_BYTES = 2**20
_SIZE = "networks.firms"
_OWN_COLUMNS = {"firms": ("intrinsic_cost", "penalty", "public"), "links": ("cost", "link_cost")}
_BUILT_IN = ("agreeable_rules", "agreeable_security", "agreeable_audit")


@attrs.frozen(eq=False)
class Scenario:
    """One point of the sweep. For a model, `costs` has the laws of its parameters."""

    swept: Mapping[str, Any]
    information: str
    costs: Mapping[str, Any]
    rules: tuple[Mapping[str, Any], ...]
    measures: tuple[str, ...] = ()
    columns: Mapping[str, Any] = attrs.Factory(dict)
    public: float | None = None

    @property
    def name(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.swept.items()) or "base"

    @property
    def used(self) -> set[str]:
        """The names of its game, rules, checkers and measures."""
        lists = (rule.get(key, ()) for rule in self.rules for key in ("checks", "measures"))
        return {self.information, *self.measures, *(r["name"] for r in self.rules)}.union(*lists)


@attrs.frozen(eq=False)
class Design:
    """`samples` has each scenario's networks. They differ only if their size is swept."""

    seed: int
    draws: int
    decimals: int
    scenarios: tuple[Scenario, ...]
    samples: tuple[Sequence[Sample | ModelSample], ...]
    fingerprint: str
    inputs: tuple[Path, ...]
    code: Mapping[str, str] = attrs.Factory(dict)
    each_draw: bool = False

    @property
    def cells(self) -> list[tuple[Scenario, int, Sample | ModelSample]]:
        """Each scenario with each of its networks, and that network's number."""
        pairs = zip(self.scenarios, self.samples, strict=True)
        return [(s, number, sample) for s, own in pairs for number, sample in enumerate(own)]


def design_of(given: Mapping[str, Any], model: Model | None = None) -> Design:
    """From a dict with the keys of a study file. Its files are relative to the working folder."""
    try:
        text = json.dumps(given, allow_nan=False, default=_as_json)
    except (TypeError, ValueError) as error:
        raise InputError(f"the study holds something that a study file cannot: {error}") from None
    return _design(json.loads(text), None, text.encode(), model)


def _as_json(value: Any) -> Any:
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Mapping | range):
        return dict(value) if isinstance(value, Mapping) else list(value)
    return value.tolist() if hasattr(value, "tolist") else float(value)


def read_design(path: Path, model: Model | None = None) -> Design:
    try:
        with path.open("rb") as file:
            content = file.read(_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(content) > _FILE_BYTES:
        raise LimitError(f"{path}: a study file is limited to 1 MB")
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        document = tomllib.loads(text, parse_float=_finite)
    except UnicodeError:
        raise InputError(f"{path}: a study file must be saved as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    try:
        return _design(document, path, content, model)
    except InputError as error:
        raise InputError(*(f"{path}: {fault}" for fault in error.faults)) from None


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


def _design(
    document: dict[str, Any], path: Path | None, content: bytes, model: Model | None
) -> Design:
    if (version := document.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"this release reads format version {FORMAT_VERSION}, not {version!r}")
    if model is not None:
        document.setdefault("model", "model")
    _validate(document)
    scenarios, folder = tuple(_scenarios(document)), path.parent if path else Path()
    sizes = [scenario.swept.get(_SIZE) for scenario in scenarios]
    by_size: dict[int | None, Sequence[Sample | ModelSample]] = {
        size: [_model_sample(document["model"], model, scenarios)]
        if "model" in document
        else _network_samples(document, folder, size, scenarios)
        for size in dict.fromkeys(sizes)
    }
    samples = [sample for own in by_size.values() for sample in own]
    entries = document.get("networks", ())
    files = (folder / e[key] for e in entries for key in ("file", "links") if key in e)
    design = Design(
        int(document.get("seed", 0)),
        int(document["draws"]),
        int(document.get("decimals", 6)),
        scenarios,
        tuple(by_size[size] for size in sizes),
        _fingerprint(content, samples),
        (*filter(None, [path]), *files),
        code_digest(_own_functions(scenarios, samples)),
        document.get("each_draw", False),
    )
    if design.each_draw and design.draws * len(design.cells) > MOST_ROWS:
        raise LimitError(f"`each_draw` is limited to {MOST_ROWS:,} draws over all the networks")
    for scenario, own in zip(scenarios, design.samples, strict=True):
        flagged = any(isinstance(s, Sample) and s.network.public.any() for s in own)
        if scenario.information == "partial" and scenario.public is None and not flagged:
            notify("no firm is public, so `partial` is the same as `private`; `public` draws some")
            break
    if all(s.public is not None and s.information in ("private", "public") for s in scenarios):
        notify("`public` draws flags that this `information` does not use; `partial` uses them")
    return design


def _model_sample(name: str, given: Model | None, scenarios: Sequence[Scenario]) -> ModelSample:
    model = as_model(find(ModelBuilder, name).name) if given is None else given
    if not isinstance(model, Model):
        raise InputError("`model` is for an agreeable.Model; networks go under [[networks]]")
    for scenario in scenarios:
        check_laws(scenario.costs, model)
    return ModelSample(name, model)


def _network_samples(
    document: dict[str, Any], folder: Path, size: int | None, scenarios: Sequence[Scenario]
) -> list[Sample]:
    given = any(law["distribution"] == "given" for s in scenarios for law in s.costs.values())
    seed, entries = document.get("seed", 0), document["networks"]
    if size is not None:
        entries = [
            entry | {"firms": size, "name": f"{entry.get('name', entry['generator'])}-{size}"}
            if "firms" in entry
            else entry
            for entry in entries
        ]
    samples = [
        sample
        for number, entry in enumerate(entries)
        for sample in samples_of(entry, folder, Random(f"{seed} {number}"), costs=given)
    ]
    least = document.get("least_size", 1)
    if document.get("split", False):
        samples = [part for sample in samples for part in split_sample(sample, least)]
    samples = [sample for sample in samples if len(sample.network.ids) >= least]
    if not samples:
        raise InputError(f"no network has {least} firms or more")
    if len({sample.name for sample in samples}) < len(samples):
        raise InputError("two networks have the same name; give each a `name`")
    return samples


def _own_functions(
    scenarios: Sequence[Scenario], samples: Sequence[Sample | ModelSample]
) -> Iterator[Callable[..., Any]]:
    """The user's. Ours keep their answers from one release to the next."""
    used = set().union(*(scenario.used for scenario in scenarios))
    for entry in sorted(plugins(), key=lambda entry: entry.key):
        if entry.extension.name in used and entry.plugin not in _BUILT_IN:
            yield entry.extension.function
    yield from (sample.model.function for sample in samples if isinstance(sample, ModelSample))


def _fingerprint(content: bytes, samples: Sequence[Sample | ModelSample]) -> str:
    """Stored in checkpoints, so what goes into it must stay as it is."""
    digest = hashlib.sha256(content.replace(b"\r\n", b"\n"))
    for sample in samples:
        digest.update(json.dumps(sample.columns).encode())
    return digest.hexdigest()


def _scenarios(document: dict[str, Any]) -> Iterator[Scenario]:
    sweep = document.get("sweep", {})
    if math.prod(map(len, sweep.values())) > MOST_SCENARIOS:
        raise LimitError(f"a sweep is limited to {MOST_SCENARIOS:,} scenarios")
    for values in product(*sweep.values()):
        point, swept = copy.deepcopy(document), dict(zip(sweep, values, strict=True))
        if "rules" in point:
            point["rules"] = _labelled(point["rules"])
        for key, value in swept.items():
            *parents, last = key.split(".")
            for table in _tables_at(point, parents, key):
                table[last] = value
        _validate(point)
        check_costs(point.get("costs", {}))
        for part, laws in point.get("columns", {}).items():
            for name, law in laws.items():
                if name in _OWN_COLUMNS[part]:
                    raise InputError(
                        f"columns.{part}.{name}: `columns` is for further columns; costs are drawn "
                        "by `costs`, and flags by `public`"
                    )
                check_law(f"columns.{part}.{name}", law)
        _check_names(point)
        yield Scenario(
            swept,
            find(
                GameBuilder, point.get("information", "partial" if "public" in point else "private")
            ).name,
            point.get("costs") or point.get("parameters", {}),
            tuple(point.get("rules", ())),
            tuple(point.get("measures", ())),
            point.get("columns", {}),
            point.get("public"),
        )


def _labelled(entries: list[Any]) -> list[dict[str, Any]]:
    """A rule that is listed twice is told apart by its `label`, or else by its options."""
    rules: list[Any] = [{"name": entry} if isinstance(entry, str) else entry for entry in entries]
    unlabelled = Counter(rule["name"] for rule in rules if "label" not in rule)
    for rule in rules:
        options = ", ".join(f"{key} = {value}" for key, value in rule.get("options", {}).items())
        detail = f" ({options})" if options and unlabelled[rule["name"]] > 1 else ""
        rule.setdefault("label", rule["name"] + detail)
    if len({rule["label"] for rule in rules}) < len(rules):
        raise InputError("a rule is listed twice; give one of them other options, or a `label`")
    return rules


def _tables_at(point: dict[str, Any], parents: list[str], key: str) -> list[dict[str, Any]]:
    """The tables in which a swept key is set."""
    match parents:
        case ["networks"]:
            tables = [entry for entry in point.get("networks", ()) if "firms" in entry]
            needed = "a generated network with `firms`"
        case ["rules", label]:
            named = (rule for rule in point.get("rules", ()) if rule["label"] == label)
            tables = [rule.setdefault("options", {}) for rule in named]
            needed = f"one rule with the name or the label {label!r}"
        case _:
            table: Any = point
            for parent in parents:
                table = table and table.get(parent)
            tables, needed = (
                [table] if table else [],
                f"a distribution under [{'.'.join(parents[:-1])}]",
            )
    if not tables:
        raise InputError(f"sweep: {key} needs {needed}")
    return tables


def _check_names(point: dict[str, Any]) -> None:
    lists: list[tuple[Any, tuple[str, ...], int]] = [(point.get("measures", ()), PLAN_MEASURES, 1)]
    for rule in point.get("rules", ()):
        find(Rule, rule["name"])
        checks = [find(Checker, name).name for name in rule.get("checks", ())]
        lists.append((rule.get("measures", ()), ("exists", "least_delta", *checks), 2))
    for names, taken, arguments in lists:
        for name in names:
            if name in taken:
                raise InputError(f"the measure {name!r} has the name of another result; rename it")
            if not find(Measure, name).takes(arguments):
                where = "in a rule's `measures`" if arguments == 1 else "in the study's `measures`"
                raise InputError(f"by its arguments, the measure {name!r} belongs {where}")


def _validate(document: dict[str, Any]) -> None:
    import jsonschema

    # TOML tells 5 from 5.0, and a count must be the first.
    kinds = jsonschema.Draft202012Validator.TYPE_CHECKER.redefine(
        "integer", lambda _, value: type(value) is int
    )
    validator = jsonschema.validators.extend(jsonschema.Draft202012Validator, type_checker=kinds)  # type: ignore[no-untyped-call]
    faults = []
    for error in validator(json_schema("study")).iter_errors(document):
        where = error.json_path.removeprefix("$").removeprefix(".") or "the study"
        if error.validator == "additionalProperties":
            known = error.schema["properties"]
            unknown = (key for key in error.instance if key not in known)
            faults += [f"{where}: unknown key {key!r}{suggestion(key, known)}" for key in unknown]
        elif error.validator == "pattern" and where == "sweep":
            faults.append(
                f"sweep: {error.instance!r:.80} cannot be swept; use information, public, "
                "networks.firms, rules.LABEL.OPTION, or a key such as costs.penalty.high"
            )
        elif error.validator == "not":
            faults.append(f"{where}: {error.schema['description']}")
        else:
            faults.append(f"{where}: {error.message:.200}")
    if faults:
        raise InputError(*faults)
