"""The `agreeable` command."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from agreeable_schemas.moved import keep_old_paths

# The functions that write files were released here, and now belong to other packages.
__all__ = ["main", "write_report", "write_statement", "write_statements", "write_tables"]

if TYPE_CHECKING:
    from agreeable_report import write_report, write_statement, write_statements
    from agreeable_security import write_tables
else:
    # Loading takes half a second, and must happen inside `main` for Ctrl-C to end it cleanly.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(name)
        home = "agreeable_security" if name == "write_tables" else "agreeable_report"
        return getattr(import_module(home), name)


def main() -> None:
    # A notebook names its own backend here, and Matplotlib, which igraph imports, may not have it.
    os.environ.pop("MPLBACKEND", None)
    try:
        from agreeable_cli.app import run

        run()
    except KeyboardInterrupt as interruption:
        sys.exit(getattr(interruption, "status", 130))


keep_old_paths(__name__)
