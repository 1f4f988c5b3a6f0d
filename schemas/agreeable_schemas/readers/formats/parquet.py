"""Parquet, with the extra of that name."""

import io
from typing import Any

from agreeable_schemas.errors import InputError, LimitError
from agreeable_schemas.formats import COLUMNS, SHEET_CELLS, UNPACKED_BYTES
from agreeable_schemas.readers.tables.grid import header_texts
from agreeable_schemas.readers.tables.table import Table, Unreadable

_OTHER = Unreadable("a list, a record or a time")


def read_parquet(data: bytes, origin: str) -> Table:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f'{origin}: Parquet needs PyArrow; in a clone, run pip install ".[parquet]"'
        ) from None
    try:
        described = parquet.read_metadata(io.BytesIO(data))
        _check_size(described, origin)
        fields = list(described.schema.to_arrow_schema())
        unread = pyarrow.types.is_nested, pyarrow.types.is_temporal
        flat = [field.name for field in fields if not any(test(field.type) for test in unread)]
        # As dictionaries, a long text that fills a million rows is still one text.
        frame = parquet.ParquetFile(io.BytesIO(data), read_dictionary=flat).read(flat)
        cells = dict(zip(frame.column_names, map(_cells, frame.columns), strict=True))
        index = _range_index(described.schema.to_arrow_schema().pandas_metadata, described.num_rows)
        cells, names = index | cells, [*index, *(field.name for field in fields)]
    except LimitError:
        raise
    except (
        pyarrow.ArrowException,
        OSError,
        ValueError,
        LookupError,
        OverflowError,
        TypeError,
    ) as e:
        raise InputError(f"{origin}: cannot be read as Parquet: {e!s:.100}") from None
    return Table(
        origin=origin,
        header=header_texts(names),
        columns=[cells.get(name, [_OTHER] * described.num_rows) for name in names],
        place=lambda index: f"row {index + 1}",
    )


def _range_index(metadata: Any, rows: int) -> dict[str, list[Any]]:
    """pandas stores an index such as 1 to n in the metadata, and not as a column."""
    described = [own for own in (metadata or {}).get("index_columns", ()) if isinstance(own, dict)]
    ranges = {own["name"]: range(own["start"], own["stop"], own["step"]) for own in described}
    return {str(name): list(ids) for name, ids in ranges.items() if name and len(ids) == rows}


def _check_size(described: Any, origin: str) -> None:
    groups = [described.row_group(at) for at in range(described.num_row_groups)]
    rows, columns = sum(group.num_rows for group in groups), described.num_columns
    unpacked = sum(group.total_byte_size for group in groups)
    if columns > COLUMNS or rows * columns > SHEET_CELLS or unpacked > UNPACKED_BYTES:
        raise LimitError(
            f"{origin}: {rows:,} rows of {columns:,} columns, in {unpacked:,} bytes, are past the "
            f"limit of {COLUMNS:,} columns, {SHEET_CELLS:,} cells or {UNPACKED_BYTES:,} bytes"
        )


def _cells(column: Any) -> list[Any]:
    cells: list[Any] = []
    for chunk in column.chunks:
        if hasattr(chunk, "dictionary"):
            words = chunk.dictionary.to_pylist()
            cells += [None if at is None else words[at] for at in chunk.indices.to_pylist()]
        elif str(chunk.type) in ("float", "halffloat"):  # the decimal that it prints as
            cells += [float(str(number)) for number in chunk.to_numpy(zero_copy_only=False)]
        else:
            cells += chunk.to_pylist()
    return [None if cell != cell else cell for cell in cells]
