"""The largest input that is read. Each is checked before the work that it guards."""

from loadfolio.errors import InputError

MIB, GIB = 2**20, 2**30

TEXT_BYTES = 8 * GIB  # one CSV or Parquet file, unpacked
READINGS_PER_FILE = 150_000_000  # a year of quarter-hours for 4,000 meters; about 12 GiB of memory
WORKBOOK_BYTES = 1 * GIB  # the XML inside a workbook, which is read whole
WORKBOOK_CELLS = 50_000_000
MESSAGE_BYTES = 512 * MIB  # NEM12, MSCONS and Green Button, whose parsers build objects per reading
ARCHIVE_BYTES = 16 * GIB  # all members together, unpacked
ARCHIVE_MEMBERS = 20_000
ARCHIVE_DEPTH = 2  # a zip of zips, as market systems send
PACKING_RATIO = 300  # meter data packs 5 to 40 times; far more is a damaged or hostile file
SMALL_BYTES = 32 * MIB  # below this, any packing ratio is harmless
LINE_BYTES = 4 * MIB
COLUMNS = 50_000
ID_CHARACTERS = 200


def require(name: str, what: str, amount: int, limit: int) -> None:
    """Refuse an amount above its limit. `what` is a plural such as `bytes` or `columns`."""
    if amount > limit:
        raise InputError(f"{name}: more than the limit of {limit:,} {what}. Split it into smaller files.")
