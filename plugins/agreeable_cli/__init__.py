"""The `agreeable` command, and the files that it writes."""

from agreeable_cli.report.writing import write_report
from agreeable_cli.tables import write_tables

__all__ = ["main", "write_report", "write_tables"]


def main() -> None:
    from agreeable_cli.app import run

    run()
