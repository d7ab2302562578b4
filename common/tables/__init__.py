"""The one reader of tables: CSV, text columns and workbooks, as people save them."""

from ndtstats.tables.column import Column
from ndtstats.tables.reader import read_table
from ndtstats.tables.table import Reading, Table

__all__ = ["Column", "Reading", "Table", "read_table"]
