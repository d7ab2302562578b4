"""The one reader of tables: CSV, text columns and workbooks, as people save them.

table = read_table("flaws.xlsx")
size = table.find("size", ("size", "length"))
values = size.numbers()                       # NaN where a cell is empty or NA
reading = table.reading({"size": size}, kept=~np.isnan(values))
"""

from ndtstats.tables.column import Column
from ndtstats.tables.reader import read_table
from ndtstats.tables.table import Reading, Table

__all__ = ["Column", "Reading", "Table", "read_table"]
