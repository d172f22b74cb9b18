"""Text files: their encoding, their separator, and their cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.csv as arrow_csv

from loadfolio.errors import InputError
from loadfolio.storage.tables import limits
from loadfolio.storage.tables.cells import Cells, columns_of
from loadfolio.storage.tables.documents import Document
from loadfolio.storage.tables.words import TOTAL

HEAD_ROWS = 400  # enough to pass any title block and see a few days of readings
_SEPARATORS = "\t;|,"  # in order of trust: a comma may also be a decimal mark
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OLD_ENCODINGS = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030"]
_NOT_SEPARATING = re.compile(r'"[^"]*"|^\t(?=\d+[;,])')  # a tab keeps a spreadsheet off a long id
_FRACTION = re.compile(r"\s*-?\d+[.,]\d+\s*")
_BATCH_CELLS = 1_000_000
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(Z|[+-]\d\d:?\d\d)?")
_REPEATING_TEXT = pa.dictionary(pa.int32(), pa.string())


def encoding_of(document: Document, stated: str | None = None) -> str:
    head = document.head
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if stated:
        return stated
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in head.rstrip(b"\0") or head.startswith(b"%PDF"):
        raise InputError(
            f"{document.name}: this is not a table. Give Parquet, CSV or Excel, or a zip of them."
        )
    decoder = codecs.getincrementaldecoder("utf-8")()
    with document.open() as file:
        while block := file.read(limits.MIB):
            try:
                decoder.decode(block[:4] if block.isascii() else block)
            except UnicodeDecodeError:
                return _old_encoding(block)
    return "utf-8"


def _old_encoding(sample: bytes) -> str:
    """Western European, unless the text has letters or runs of them that those languages lack."""
    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())[: 2**14]
    if not re.search(
        rb"[\x81\x8d\x8f\x90\x9d]|[a-z][\xb9\xb3\xbf\x9f]|[\xc0-\xff]{4}|(?:[\x82-\x9f].){2}", lines
    ):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(lines, cp_isolation=_OLD_ENCODINGS).best()
    return best.encoding if best else "latin-1"


@dataclass(frozen=True)
class DelimitedText:
    document: Document
    encoding: str
    separator: str
    head: list[list[str]]

    @classmethod
    def of(cls, document: Document, stated_encoding: str | None) -> "DelimitedText":
        encoding = encoding_of(document, stated_encoding)
        with _text(document, encoding) as text:
            lines = list(islice(_lines(text, document.name), HEAD_ROWS))
            declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0] if lines else "", re.IGNORECASE)
            separator = declared[1] if declared else _separator(lines)
            head = list(_rows(iter(lines), separator, strict=False))
        limits.require(document.name, "columns", max(map(len, head), default=0), limits.COLUMNS)
        return cls(document, encoding, separator, [[], *head[1:]] if declared else head)

    def rows(self) -> Iterator[list[str]]:
        with _text(self.document, self.encoding) as text:
            yield from _rows(_lines(text, self.document.name), self.separator, strict=True)

    def body(self, start: int) -> list[Cells]:
        """The columns from row `start` on, by the fastest reader that can take them."""
        sample = [row for row in self.head[start:] if len(row) == len(self.head[start])]
        if self.document.size > limits.MIB and sample and self.separator != " ":
            line_bytes = sum(len(self.separator.join(row)) + 1 for row in sample) / len(sample)
            fewest_rows = int(self.document.size / line_bytes / 2)  # later lines may be longer
            limits.require(self.document.name, "rows", fewest_rows, limits.READINGS_PER_FILE)
            kinds = [_fastest_type(cells) for cells in zip(*sample, strict=True)]
            as_text = [_REPEATING_TEXT if pa.types.is_timestamp(kind) else kind for kind in kinds]
            for attempt in [kinds] if kinds == as_text else [kinds, as_text]:
                with suppress(pa.ArrowInvalid):  # a time in another spelling, or rows of unequal length
                    return self._regular_body(start, attempt)
        return self._ragged_body(start)

    def _regular_body(self, start: int, kinds: list[pa.DataType]) -> list[Cells]:
        types = {str(place): kind for place, kind in enumerate(kinds)}
        encoding = "utf8" if self.encoding.startswith("utf-8") else self.encoding
        reading = arrow_csv.ReadOptions(skip_rows=start, column_names=list(types), encoding=encoding)
        parsing = arrow_csv.ParseOptions(
            delimiter=self.separator,
            ignore_empty_lines=False,  # so that rows keep their line numbers
            invalid_row_handler=lambda row: "skip" if _is_footer(row.text) else "error",
        )
        converting = arrow_csv.ConvertOptions(column_types=types, null_values=[""])
        with self.document.open() as file:
            table = arrow_csv.read_csv(file, reading, parsing, converting)
        limits.require(self.document.name, "rows", len(table), limits.READINGS_PER_FILE)
        return list(table.columns)

    def _ragged_body(self, start: int) -> list[Cells]:
        name, width = self.document.name, max(map(len, self.head), default=0)
        batches: list[list[pa.Array]] = []
        rows = islice(self.rows(), start, None)
        while batch := list(islice(rows, _BATCH_CELLS // max(width, 1) + 1)):
            width = max(width, *map(len, batch))
            limits.require(name, "columns", width, limits.COLUMNS)
            batches.append([column.dictionary_encode() for column in columns_of(batch, width)])
            limits.require(name, "rows", len(batches) * len(batch), limits.READINGS_PER_FILE)
        for columns in batches:
            columns += [pa.repeat("", len(columns[0])).dictionary_encode()] * (width - len(columns))
        return [
            pa.chunked_array([columns[place] for columns in batches], _REPEATING_TEXT)
            for place in range(width)
        ]


def _fastest_type(cells: Sequence[str]) -> pa.DataType:
    """Ids and dates repeat, so a dictionary holds them in a fraction of the memory. Values do not."""
    times = [match for cell in cells if (match := _ISO_TIME.fullmatch(cell))]
    # 00:00-00:15 is more likely a range than an offset.
    if len(times) == len(cells) and not any(time[0][16:17] == "-" for time in times):
        return pa.timestamp("s", "UTC" if times[0][1] else None)
    return pa.string() if any(map(_FRACTION.fullmatch, cells)) else _REPEATING_TEXT


def _is_footer(line: str) -> bool:
    return not line.strip() or TOTAL.equal(re.split(r"[^\w ]", line.strip('" '))[0])


@contextmanager
def _text(document: Document, encoding: str) -> Iterator[io.TextIOWrapper]:
    try:
        with document.open() as file:
            yield io.TextIOWrapper(file, encoding)
    except UnicodeError:
        raise InputError(f"{document.name}: the text is not valid {encoding}. Pass --encoding.") from None
    except csv.Error as error:
        raise InputError(f"{document.name}: not a readable table ({error}). Check its quotes.") from None


def _lines(text: io.TextIOWrapper, name: str) -> Iterator[str]:
    while line := text.readline(limits.LINE_BYTES + 1):
        limits.require(name, "characters in a line", len(line), limits.LINE_BYTES)
        yield line


def _rows(lines: Iterator[str], separator: str, strict: bool) -> Iterator[list[str]]:
    for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
        # An unclosed quote swallows the rest of the file into one cell.
        if strict and row and row[-1].count("\n") > 1 and row[-1].endswith("\n") and separator in row[-1]:
            raise csv.Error(f"a quote before {row[-1].splitlines()[0][:30]!r} is never closed")
        yield row


def _separator(lines: list[str]) -> str:
    """The most trusted separator that splits most lines, or else the one that splits the most."""
    bare = [_NOT_SEPARATING.sub("", line) for line in lines if line.strip()]
    split = {mark: Counter(line.count(mark) for line in bare if mark in line) for mark in _SEPARATORS}
    best = max(counts.total() for counts in split.values())
    if not best:
        return " " if any(" " in line.strip() for line in bare[:1]) and len(bare) > 1 else ","
    return next(mark for mark, counts in split.items() if counts.total() >= 0.8 * best)
