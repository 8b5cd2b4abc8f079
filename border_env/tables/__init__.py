"""Tables in and out: locations, edges, matrices and strategies, as CSV or in a workbook."""

from border_env.tables.strategies import read_patrol, write_patrol, write_smugglers
from border_env.tables.writing import csv_text, write_csv

__all__ = ["csv_text", "read_patrol", "write_csv", "write_patrol", "write_smugglers"]
