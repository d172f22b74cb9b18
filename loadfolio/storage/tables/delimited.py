"""Text files: their encoding, their separator, and their cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.csv as arrow_csv

from loadfolio.errors import InputError
from loadfolio.storage.tables import limits
from loadfolio.storage.tables.cells import Cells, columns_of
from loadfolio.storage.tables.documents import Document

HEAD_ROWS = 400  # enough to pass any title block and see a few days of readings
_SEPARATORS = "\t;|,"  # in order of trust: a comma may also be a decimal mark
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OLD_ENCODINGS = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030"]
_FRACTION = re.compile(r"\s*-?\d+[.,]\d+\s*")
_BATCH_CELLS = 1_000_000
_BLOCK_BYTES = 8 * limits.MIB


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
                decoder.decode(block)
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

    def body(self, start: int) -> list[Cells]:
        """The columns from row `start` on."""
        if self.document.size > limits.MIB and len(self.head) > start and self.separator != " ":
            try:
                return self._regular_body(start)
            except pa.ArrowInvalid:
                pass  # rows of unequal length, which only the slower reader takes
        return self._ragged_body(start)

    def _regular_body(self, start: int) -> list[Cells]:
        sample = [row for row in self.head[start:] if len(row) == len(self.head[start])]
        names = [str(place) for place in range(len(sample[0]))]
        # Times and ids repeat, so a dictionary holds them in a fraction of the memory. Values do not.
        kinds = {
            name: pa.string()
            if any(map(_FRACTION.fullmatch, cells))
            else pa.dictionary(pa.int32(), pa.string())
            for name, cells in zip(names, zip(*sample, strict=True), strict=True)
        }
        encoding = "utf8" if self.encoding.startswith("utf-8") else self.encoding
        with self.document.open() as file:
            reader = arrow_csv.open_csv(
                file,
                arrow_csv.ReadOptions(
                    skip_rows=start, column_names=names, encoding=encoding, block_size=_BLOCK_BYTES
                ),
                arrow_csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=kinds),
            )
            batches, rows = [], 0
            for batch in reader:
                batches.append(batch)
                rows += len(batch)
                limits.require(self.document.name, "rows", rows, limits.READINGS_PER_FILE)
        return list(pa.Table.from_batches(batches, reader.schema).columns)

    def _ragged_body(self, start: int) -> list[Cells]:
        name, width = self.document.name, max(map(len, self.head), default=0)
        batches: list[list[pa.Array]] = []
        with _text(self.document, self.encoding) as text:
            rows = islice(_rows(_lines(text, name), self.separator, strict=True), start, None)
            while batch := list(islice(rows, _BATCH_CELLS // max(width, 1) + 1)):
                width = max(width, *map(len, batch))
                limits.require(name, "columns", width, limits.COLUMNS)
                batches.append([column.dictionary_encode() for column in columns_of(batch, width)])
                limits.require(name, "rows", len(batches) * len(batch), limits.READINGS_PER_FILE)
        for columns in batches:
            columns += [pa.repeat("", len(columns[0])).dictionary_encode()] * (width - len(columns))
        kind = pa.dictionary(pa.int32(), pa.string())
        return [pa.chunked_array([columns[place] for columns in batches], kind) for place in range(width)]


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
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines if line.strip()]
    split = {mark: Counter(line.count(mark) for line in bare if mark in line) for mark in _SEPARATORS}
    best = max(counts.total() for counts in split.values())
    if not best:
        return " " if any(" " in line.strip() for line in bare[:1]) and len(bare) > 1 else ","
    return next(mark for mark, counts in split.items() if counts.total() >= 0.8 * best)
