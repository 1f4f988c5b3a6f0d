"""An analysis as pages, workbooks and drawings."""

from agreeable_report.writing import write_report, write_statement, write_statements

__all__ = ["write_report", "write_statement", "write_statements"]
