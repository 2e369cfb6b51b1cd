"""Sources, file reading, quality checks and the Parquet store."""

from data_lake.entries import Entry, Retracted
from data_lake.errors import LakeError
from data_lake.lake import Lake
from data_lake.ledger import Ledger
from data_lake.revisions import Added

__all__ = ["Added", "Entry", "Lake", "LakeError", "Ledger", "Retracted"]
