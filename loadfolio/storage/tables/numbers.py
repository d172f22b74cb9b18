"""Numbers in any usual spelling. The decimal mark is settled once for all the columns that are read."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loadfolio.arrays import Floats
from loadfolio.errors import InputError
from loadfolio.storage.hints import DecimalMark, Hints
from loadfolio.storage.tables.cells import Cells, distinct, is_text
from loadfolio.storage.tables.sheet import Sheet

_MISSING = re.compile(
    r"|[-–—?*.x]+|[+-]?(nan|inf|infinity)|n[./ ]?[adv]\.?|k\.?a\.?|<na>"
    r"|null|none|nil|missing|no data|\\n|#[a-z].*",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"(?P<open>\()?[£€$]? ?(?P<sign>[+-])? ?[£€$]?(?P<digits>\d[\d.,' ]*?|[.,]\d+)(?P<exponent>e[+-]?\d+)?"
    r"(?P<minus>-)? ?(?P<unit>[kmg]?wh?|° ?[cf]|%|[£€$]|eur|gbp|usd)?(?(open)\))",
    re.IGNORECASE,
)
_SPELLINGS = {
    "point": re.compile(
        r"\d*\.?\d*|[1-9]\d{0,2}(?:([,' ])\d{3})(?:\1\d{3})*(?:\.\d*)?|\d\d?(,\d\d)+,\d{3}(\.\d*)?"
    ),
    "comma": re.compile(r"\d*,?\d*|[1-9]\d{0,2}(?:([.' ])\d{3})(?:\1\d{3})*(?:,\d*)?"),
}
_PLAIN = str.maketrans({"−": "-", "’": "'"})
_FIRST_CELLS = 2000  # where evidence of the decimal mark is looked for first


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def looks_like_number(text: str) -> bool:
    parts = _parts(text)
    return bool(parts and any(spelling.fullmatch(parts["digits"]) for spelling in _SPELLINGS.values()))


def unit_after(text: str) -> str:
    """`kWh` of `1.5 kWh`."""
    parts = _parts(text)
    return (parts["unit"] or "") if parts else ""


def read_numbers(sheet: Sheet, places: Sequence[int], hints: Hints) -> list[Floats]:
    """[column][row] NaN where a cell is empty or says so. Any other text is refused."""
    texts = [place for place in places if is_text(sheet.columns[place])]
    mark = hints.decimal or _decimal_mark(sheet, texts)
    return [_numbers(sheet, place, mark) for place in places]


def _numbers(sheet: Sheet, place: int, mark: DecimalMark) -> Floats:
    cells = sheet.columns[place]
    with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
        if not pa.types.is_boolean(cells.type):
            return _plain_numbers(cells, mark)
    codes, texts = distinct(cells)
    values = np.full(len(texts), np.nan)
    units = set()
    for code, text in enumerate(texts.to_pylist()):
        if is_missing(text):
            continue
        parts = _parts(text)
        units.add((parts["unit"] or "").lower() if parts else "")
        if not parts or not _SPELLINGS[mark].fullmatch(parts["digits"]) or len(units - {""}) > 1:
            like = f" like the others, which have a decimal {mark}" if looks_like_number(text) else ""
            problem = (
                f"{text[:40]!r} under {sheet.label(place)} is not a number{like}. Correct or empty the cell."
            )
            raise sheet.error(int(np.argmax(codes == code)), problem)
        digits = re.sub(r"[^\d.]" if mark == "point" else r"[^\d,]", "", parts["digits"]).replace(",", ".")
        negative = parts["open"] or parts["minus"] or parts["sign"] == "-"
        values[code] = float(digits + (parts["exponent"] or "")) * (-1 if negative else 1)
    return np.where(np.isfinite(values), values, np.nan)[codes]


def _plain_numbers(cells: Cells, mark: DecimalMark) -> Floats:
    """Without a step through Python. Raises unless every cell is bare digits or empty."""
    values = np.empty(len(cells))
    done = 0
    for chunk in cells.chunks:
        encoded = pa.types.is_dictionary(chunk.type)
        plain = chunk.dictionary if encoded else chunk
        if is_text(cells):
            plain = plain.cast(pa.string())
            if mark == "comma":
                plain = pc.replace_substring(pc.replace_substring(plain, ".", "!"), ",", ".")
            if pc.min(pc.binary_length(plain)).as_py() == 0:
                plain = pc.if_else(pc.equal(plain, ""), None, plain)
        numbers = plain.cast(pa.float64(), safe=False)
        numbers = numbers.take(chunk.indices) if encoded else numbers
        values[done : done + len(chunk)] = numbers.to_numpy(zero_copy_only=False)
        done += len(chunk)
    values[np.isinf(values)] = np.nan
    return values


def _decimal_mark(sheet: Sheet, places: Sequence[int]) -> DecimalMark:
    """By a number that can be read one way only, or else by the custom that goes with the separator."""
    open_to_both, whole = "", False
    for part in (slice(_FIRST_CELLS), slice(_FIRST_CELLS, None)):
        for place in places:
            for text in distinct(sheet.columns[place][part])[1].to_pylist():
                digits = parts["digits"] if (parts := _parts(text)) else ""
                point, comma = (bool(spelling.fullmatch(digits)) for spelling in _SPELLINGS.values())
                if point != comma:
                    return "point" if point else "comma"
                if point and ("." in digits or "," in digits):
                    open_to_both = open_to_both or text
                whole |= digits.isdigit() and int(digits) > 0
    # With thousands marks, small values have none. With three fixed decimals, every value has a mark.
    separator = sheet.grid.separator
    if not open_to_both or ("." in open_to_both and (separator != ";" or not whole)):
        return "point"
    if "," in open_to_both and separator == ";" and not whole:
        return "comma"
    raise InputError(
        f"{sheet.name}: {open_to_both} could have a decimal mark or a thousands mark. "
        "Pass --decimal point or --decimal comma."
    )


def _parts(text: str) -> re.Match[str] | None:
    if len(text) > 60:
        return None
    return _NUMBER.fullmatch(
        text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_PLAIN)
    )
