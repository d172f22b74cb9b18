"""Headings as comparable words, whatever their case, accents and punctuation."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "đ": "d", "ı": "i"})
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_BRACKETS = re.compile(r"\([^)]*\)|\[[^\]]*\]")


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """`Zählpunkt-Nr.` gives (zahlpunkt, nr), and `ReadDate2` gives (read, date, 2)."""
    spaced = _CAMEL_HUMP.sub(" ", text).casefold().translate(_PLAIN_LETTERS)
    plain = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return tuple(re.findall(r"[^\W\d_]+|\d+", plain))


def key(text: str) -> str:
    """The same for `Meter ID`, `meter_id` and `MeterId`."""
    return "".join(words(text))


def without_brackets(text: str) -> str:
    return _BRACKETS.sub(" ", text).strip()


@dataclass(frozen=True)
class Terms:
    """Terms for one idea, apart by spaces. `a_b` is two words in a row, and `*` stands for any letters."""

    pattern: re.Pattern[str]

    @classmethod
    def of(cls, terms: str) -> "Terms":
        options = (term.replace("_", " ?").replace("*", r"\w*") for term in terms.split())
        return cls(re.compile(rf"\b(?:{'|'.join(options)})\b"))

    def within(self, text: str) -> bool:
        return bool(self.pattern.search(" ".join(words(text))))

    def equal(self, text: str) -> bool:
        return bool(self.pattern.fullmatch(" ".join(words(text))))


TOTAL = Terms.of(
    "total* subtotal sum summe gesamt* totaal summa suma somme yhteensa i_alt razem celkem osszesen "
    "average mean mittelwert maximum minimum max min count"
)
METER_ID = Terms.of(
    "meter_id meter_point* metering_point* mpan* mpr mprn mpxn nmi ean* eic gsrn pod cups cpe prm pdl ppe "
    "esi_id icp malo* melo* marktlokation* messlokation* zahlpunkt* zaehlpunkt* messpunkt* malepunkt* "
    "maalepunkt* kayttopaik* mittauspiste* anlaggnings_id unique_id usage_point* service_point* "
    "supply_number"
)
