"""A Parquet file as a sheet."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.tables.archives import too_large
from oirp_simpy.tables.cells import Row, Sheet, as_cell
from oirp_simpy.tables.source import Source
from oirp_simpy.tables.workbooks import damage_reported


@contextmanager
def parquet_sheets(source: Source, content: Path) -> Iterator[list[Sheet]]:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            f"{source.path}: is Parquet, which needs the parquet extra; "
            "run `pip install pyarrow`, or export it as CSV"
        ) from None
    with content.open("rb") as file:
        with damage_reported(source, "Parquet file"):
            table = ParquetFile(file)
        about = table.metadata
        if sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)) > limits.TABLE_BYTES:
            raise too_large(source.path, limits.TABLE_BYTES)
        if about.num_rows * about.num_columns > limits.CELLS:
            raise InputError(
                f"{source.path}: unpacks to more than the limit of {limits.CELLS:,} cells; split it"
            )
        yield [Sheet(lambda: _rows(source, table), first_row=0, height=about.num_rows)]


def _rows(source: Source, table: Any) -> Iterator[Row]:
    with damage_reported(source, "Parquet file"):
        # pandas gives this name to an index that has none.
        yield ["" if name.startswith("__index_level_") else name for name in table.schema_arrow.names]
        size = 0
        for batch in table.iter_batches(4096):
            # Repeated values are stored once, so the file's own count of bytes can be far too low.
            if (size := size + batch.nbytes) > limits.TABLE_BYTES:
                raise too_large(source.path, limits.TABLE_BYTES)
            yield from zip(*(map(as_cell, column.to_pylist()) for column in batch.columns), strict=True)
