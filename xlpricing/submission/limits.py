"""The largest files that the readers take. All are far above real use, and checked early."""

from dataclasses import dataclass

from xlpricing.errors import PricingError

MEGABYTE = 1_000_000
MAX_COLUMNS = 2_000


@dataclass(frozen=True)
class Limits:
    """For a file that is held in memory cell by cell."""

    file_bytes: int
    unzipped_bytes: int
    rows: int
    cells: int

    def check_size(self, name: str, size: int, unzipped: bool = False) -> None:
        most = self.unzipped_bytes if unzipped else self.file_bytes
        if size > most:
            raise PricingError(
                f"{name} {'unzips to' if unzipped else 'is'} more than {most // MEGABYTE:,} MB, "
                "which is the limit; save the table alone in a new file"
            )

    def check_shape(self, name: str, rows: int, columns: int, cells: int) -> None:
        for count, most, what in (
            (rows, self.rows, "rows"),
            (columns, MAX_COLUMNS, "columns"),
            (cells, self.cells, "cells"),
        ):
            if count > most:
                raise PricingError(
                    f"{name} has more than {most:,} {what}, which is the limit; "
                    "save the part that is needed in a new file"
                )


SUBMISSION = Limits(50 * MEGABYTE, 250 * MEGABYTE, rows=200_000, cells=5_000_000)
TABLE_WORKBOOK = Limits(250 * MEGABYTE, 2_000 * MEGABYTE, rows=1_048_576, cells=40_000_000)
STREAMED_BYTES = 50_000 * MEGABYTE
STREAMED_ROWS = 200_000_000
