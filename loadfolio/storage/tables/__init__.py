"""Tables as people have them: Parquet, CSV or Excel, perhaps zipped, in any usual spelling.

From the bottom up: `documents` finds the files, `grids` reads their cells, `first_row` and `sheet` find the
table among them, `numbers`, `dates` and `timeline` give the cells meaning, and `typed` reads named columns.
"""

from loadfolio.storage.tables.typed import Column, ColumnKind, NoRowsError, Table, read_table

__all__ = ["Column", "ColumnKind", "NoRowsError", "Table", "read_table"]
