"""The one table reader: delimited text, workbooks, JSON records and Stata files."""

from powerace_ev._tables._left_out import LeftOut as LeftOut
from powerace_ev._tables._names import is_aside as is_aside
from powerace_ev._tables._names import name_key as name_key
from powerace_ev._tables._options import TableOptions as TableOptions
from powerace_ev._tables._read import read_table as read_table
from powerace_ev._tables._table import Table as Table
