"""An analysis as pages, workbooks and drawings."""

from agreeable_report.handover import (
    write_contracts,
    write_renewal,
    write_statement,
    write_statements,
    write_view,
)
from agreeable_report.writing import write_report

__all__ = [
    "write_contracts",
    "write_renewal",
    "write_report",
    "write_statement",
    "write_statements",
    "write_view",
]
