"""What every command shares: groups of options, plugins, notices, errors and the exit status."""

import inspect
import shlex
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer
from typer.core import TyperCommand

import agreeable
from agreeable.toolkit import Encoder, Tabular, metered, protecting, stage
from agreeable_cli.endings import CLOSED_PIPE, status_of
from agreeable_cli.paths import as_a_shell_would, inputs_among
from agreeable_cli.printable import printable
from agreeable_cli.progress import status
from agreeable_cli.screen import Screen
from agreeable_schemas import Question, Remark


@attrs.frozen
class Answer:
    """A command's result, for a program and for a person. `yes` decides the exit status."""

    record: Tabular | Callable[[Encoder], dict[str, Any]]
    show: Callable[[Screen], None]
    yes: bool = True


@attrs.frozen
class Common:
    """The options of every command."""

    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False
    exact: Annotated[
        bool, typer.Option("--exact", help='Write amounts as fractions, such as "13/2".')
    ] = False
    plugin: Annotated[
        list[Path] | None, typer.Option(metavar="FILE.py", help="Load a local plugin.")
    ] = None


class Command(TyperCommand):
    """Refuses an option that takes one value and is given two, where the first would be dropped."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given: list[Any] = self.make_parser(ctx).parse_args(list(args))[2]
        for option, times in Counter(given).items():
            if times > 1 and not option.multiple and not getattr(option, "is_flag", True):
                raise typer.BadParameter("it takes one value, and is given twice", ctx, option)
        ctx.meta["typed"] = shlex.join(["agreeable", ctx.info_name, *args])
        return super().parse_args(ctx, args)


def as_command(function: Callable[..., Answer]) -> Callable[..., None]:
    """A Typer command. A parameter that is an attrs class stands for that class's options."""
    own = inspect.signature(function).parameters
    groups = {name: p.annotation for name, p in own.items() if attrs.has(p.annotation)}
    kinds = dict.fromkeys([*groups.values(), Common])
    flat = [p for name, p in own.items() if name not in (*groups, "context")]
    flat += [p for kind in kinds for p in inspect.signature(kind).parameters.values()]

    flat.append(
        inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    )

    def command(context: typer.Context, **given: Any) -> None:
        given = {name: as_a_shell_would(value) for name, value in given.items()}
        inputs = list(inputs_among(given))
        made = {k: k(**{name: given.pop(name) for name in attrs.fields_dict(k)}) for k in kinds}
        given |= {name: made[kind] for name, kind in groups.items()}
        given |= {"context": context} if "context" in own else {}
        with protecting(inputs):
            raise typer.Exit(_run(lambda: function(**given), made[Common], context.meta["typed"]))

    command.__name__, command.__doc__ = function.__name__, function.__doc__
    command.__annotations__ = {p.name: p.annotation for p in flat}
    keywords = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in flat]
    command.__dict__["__signature__"] = inspect.Signature(keywords)
    return command


def _run(compute: Callable[[], Answer], common: Common, typed: str) -> int:
    """`typed` is the command line, which a question repeats with each answer."""
    encoder, screen = Encoder(common.exact), Screen(common.exact)
    try:
        # What a plugin prints must not end up inside the JSON.
        with (
            warnings.catch_warnings(),
            redirect_stdout(sys.stderr),
            metered() as meter,
            status.shown(meter.stages),
        ):
            _print_notices()
            with protecting(_load_plugins(common.plugin or [])):
                answer = compute()
            if common.json:
                record = answer.record
                text = encoder.dumps(record if isinstance(record, Tabular) else record(encoder))
            else:
                answer.show(screen)
        if common.json:
            print(text)
        else:
            screen.flush()
        sys.stdout.flush()
    except BrokenPipeError:
        return CLOSED_PIPE
    except KeyboardInterrupt as interruption:
        complain("interrupted")
        return status_of(interruption)
    except (agreeable.AgreeableError, OSError) as error:
        complain(*(f"error: {line}" for line in str(error).split("\n")))
        if isinstance(error, Question):
            complain(*answering(typed, error.choices))
        return 2
    except MemoryError:
        complain("error: this machine does not have enough memory for that")
        return 2
    except Exception:
        # Python's own status for this is 1, which here means that the answer is no.
        complain(*traceback.format_exc().splitlines(), "error: agreeable failed, as shown above")
        return 2
    return 0 if answer.yes else 1


def _load_plugins(paths: list[Path]) -> list[Path]:
    """Returns the files of the modules that they imported."""
    before = sys.modules.copy()
    for path in paths:
        with stage(f"loading {path.name}"):
            agreeable.load_plugin(path)
    new = [module for name, module in sys.modules.copy().items() if before.get(name) is not module]
    files = (getattr(module, "__dict__", {}).get("__file__") for module in new)
    return [Path(file) for file in files if isinstance(file, str)]


def answering(typed: str, choices: Sequence[str]) -> list[str]:
    """The command line again, once with each choice."""
    lead = "Run one of these:" if len(choices) > 1 else "Run this:"
    if any(word in choice for choice in choices for word in ("=HEADER", "=AMOUNT")):
        lead = "Fill in the words in capitals, and run this:"
    return [lead, *(f"  {typed} {choice}" for choice in choices)]


def _print_notices() -> None:
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain(f"notice: {message}")

    warnings.simplefilter("always", agreeable.Notice)
    warnings.simplefilter("always", Remark)
    warnings.showwarning = show


def complain(*lines: str) -> None:
    """On standard error. If that is full or closed, the exit status must still be right."""
    with status.hidden(), suppress(OSError):
        print(*map(printable, lines), sep="\n", file=sys.stderr)
