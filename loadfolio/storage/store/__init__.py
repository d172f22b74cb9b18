"""The meter store: a folder of Parquet files that `pandas.read_parquet` opens.

Each file holds one year of one bucket of meters, and is only ever replaced whole. So a reader, or
an ingest that was killed, never finds a reading twice or not at all.
"""

from loadfolio.storage.store.merge import check_store, update
from loadfolio.storage.store.staging import Staged, stage, staging_folder

__all__ = ["Staged", "check_store", "stage", "staging_folder", "update"]
