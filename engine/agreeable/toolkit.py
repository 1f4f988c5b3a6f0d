"""Helpers for plugins, by subject. The built-in plugins use nothing else that is not public."""

from agreeable.amounts.expressions import is_expression, latex_text, vanishes
from agreeable.amounts.scaled import as_amount, shared_unit, total
from agreeable.amounts.tolerance import rounding_error, shown, sum_fault, tolerance, tolerance_of
from agreeable.amounts.tracing import (
    CONSTANT,
    Comparison,
    Deferred,
    Exact,
    Product,
    Relation,
    Terms,
    Trace,
    add_up,
    largest,
    peek,
    require,
    terms_of,
    trace_of,
)
from agreeable.api.allocating import RuleLike, checked_allocation
from agreeable.api.beliefs import BeliefGame
from agreeable.api.checking import CheckerLike
from agreeable.api.estimates import (
    MOST_ORDERS,
    Estimate,
    Progress,
    add_parts,
    check_sampling,
    evaluate,
    floored_variances,
    sampled,
    sampling_executor,
    variances_by_player,
)
from agreeable.api.margins import Margins
from agreeable.api.near_miss import near_miss
from agreeable.api.sources import Source, as_model, read_if_needed
from agreeable.extensions.blame import fault
from agreeable.extensions.registry import find, using
from agreeable.games.base import Partition
from agreeable.games.coalitions import formable
from agreeable.games.function_game import ask_oracle, has_oracle
from agreeable.games.models import BaseModel, finite_range
from agreeable.games.partition_games import WithoutExternalities
from agreeable.games.partitions import check_partitions, partitions
from agreeable.games.tables import (
    TableLimit,
    call_for_each,
    check_size,
    halves,
    membership,
    order_weight,
    prefetch,
    sizes,
    subset_sums,
    tabulate,
    with_headroom,
)
from agreeable.protocols import method_matches_value
from agreeable.python_internals import names_in_code
from agreeable.results.encoding import Encoder
from agreeable.results.tabular import Tabular
from agreeable.running.clusters import safe_for_workers
from agreeable.running.isolation import in_own_process
from agreeable.work import PYTHON_STEP, BudgetSpent, afford, metered, spend, stage
from agreeable_schemas.amounts import (
    CAPACITY,
    Flags,
    Floats,
    Integers,
    decimal_places,
    exact,
    finest_places,
    times,
)
from agreeable_schemas.errors import listing, notify, suggestion
from agreeable_schemas.moved import keep_old_paths, with_new_fields
from agreeable_schemas.readers.cells.names import may_be_misread
from agreeable_schemas.readers.cells.numerals import typed_amount
from agreeable_schemas.rows import Rows
from agreeable_schemas.writers.cells import csv_cells, csv_text, workbook_bytes
from agreeable_schemas.writers.files import protecting, write_files, written_together
from agreeable_schemas.writers.interruptions import is_writing

__all__ = [  # noqa: RUF022
    # Arguments and results
    "Source",
    "read_if_needed",
    "RuleLike",
    "CheckerLike",
    "checked_allocation",
    "Partition",
    "method_matches_value",
    "find",
    "fault",
    "using",
    "Tabular",
    "Encoder",
    "Rows",
    "listing",
    "notify",
    "suggestion",
    "shown",
    # Models and SymPy
    "BaseModel",
    "finite_range",
    "as_model",
    "is_expression",
    "vanishes",
    "latex_text",
    # Tables of all coalitions
    "TableLimit",
    "call_for_each",
    "check_size",
    "halves",
    "membership",
    "order_weight",
    "sizes",
    "subset_sums",
    "tabulate",
    "formable",
    "has_oracle",
    "ask_oracle",
    "prefetch",
    "with_headroom",
    # Partitions
    "WithoutExternalities",
    "check_partitions",
    "partitions",
    "BeliefGame",
    # Exact amounts
    "CAPACITY",
    "Flags",
    "Floats",
    "Integers",
    "decimal_places",
    "exact",
    "typed_amount",
    "finest_places",
    "times",
    "shared_unit",
    "total",
    "sum_fault",
    "tolerance",
    "tolerance_of",
    "rounding_error",
    "as_amount",
    "Margins",
    "near_miss",
    # Sampling
    "MOST_ORDERS",
    "Estimate",
    "Progress",
    "add_parts",
    "check_sampling",
    "evaluate",
    "floored_variances",
    "sampled",
    "sampling_executor",
    "variances_by_player",
    # Budgets and progress
    "PYTHON_STEP",
    "BudgetSpent",
    "afford",
    "metered",
    "spend",
    "stage",
    # Traced numbers
    "CONSTANT",
    "Comparison",
    "Deferred",
    "Exact",
    "Product",
    "Relation",
    "Terms",
    "Trace",
    "add_up",
    "largest",
    "peek",
    "require",
    "terms_of",
    "trace_of",
    "names_in_code",
    # Files and processes
    "csv_cells",
    "may_be_misread",
    "csv_text",
    "workbook_bytes",
    "write_files",
    "written_together",
    "protecting",
    "is_writing",
    "safe_for_workers",
    "in_own_process",
    "keep_old_paths",
    "with_new_fields",
    # The released names of `floored_variances` and `method_matches_value`
    "never_certain",
    "speaks_for",
]

never_certain = floored_variances
speaks_for = method_matches_value
