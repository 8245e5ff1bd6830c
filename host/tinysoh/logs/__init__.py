"""Reading a cell's log, and a folder of aged cells with their capacities."""

from tinysoh.logs.life import read_log
from tinysoh.logs.log import AgedCell, Dataset, Log
from tinysoh.logs.options import ReadOptions

__all__ = ["AgedCell", "Dataset", "Log", "ReadOptions", "read_log"]
