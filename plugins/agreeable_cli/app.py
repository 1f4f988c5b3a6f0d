"""The commands, and how the program ends."""

import ctypes
import gc
import sys
from typing import Annotated

import typer

import agreeable
from agreeable_cli.command import Command, as_command, complain
from agreeable_cli.commands import (
    allocate,
    analyze,
    audit,
    compare,
    conform,
    convert,
    plugins,
    renew,
    report,
    stability,
    structure,
    study,
    tradeoffs,
    uncertainty,
    view,
    whatif,
)
from agreeable_cli.endings import (
    CLOSED_PIPE,
    end_promptly_on_signals,
    prepare_streams,
    release_streams,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for function in (
    analyze.analyze,
    view.view,
    report.report,
    renew.renew,
    whatif.whatif,
    uncertainty.uncertainty,
    allocate.allocate,
    stability.stability,
    audit.audit,
    tradeoffs.tradeoffs,
    conform.conform,
    compare.compare,
    structure.structure,
    convert.convert,
    study.study,
    plugins.plugins,
):
    app.command(cls=Command)(as_command(function))


def _show_version(asked: bool) -> None:
    if asked:
        print(agreeable.__version__, flush=True)
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan security in a network of firms, and share its cost so that nobody wants to leave.

    Exit status: 0 done, 1 the answer is no, 2 bad input or past a limit.
    """


def run() -> None:
    prepare_streams()
    end_promptly_on_signals()
    _reuse_memory()
    gc.set_threshold(50_000)  # most objects are made by imports, and are never garbage
    # A command reports its own failures. Those here are from printing the help or a usage error.
    try:
        app(prog_name="agreeable", windows_expand_args=False)
    except SystemExit as ending:
        sys.exit(CLOSED_PIPE if isinstance(ending.__context__, BrokenPipeError) else ending.code)
    except OSError as error:
        complain(f"error: {error}")
        sys.exit(2)
    finally:
        gc.freeze()  # spares a last walk over all the compiler's objects
        release_streams()


def _reuse_memory() -> None:
    """glibc returns each large array to the system, which then clears fresh pages for the next."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        set_option(trim_threshold, 2**29)
        set_option(mmap_threshold, 2**27)
