"""What the words in a meter export say: units, directions, ids, and things that are not load."""

import re
import unicodedata

from loadfolio.arrays import Floats, Ints
from loadfolio.meters.flows import Direction
from loadfolio.storage.hints import Unit
from loadfolio.storage.tables.words import METER_ID, TOTAL, Terms, without_brackets, words

KILO: dict[Unit, float] = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3, "W": 1e-3, "kW": 1.0, "MW": 1e3}

_OFFTAKE = (
    "offtake import* consum* consomm* soutir* *verbrauch* *bezug afname *verbruik* levering forbrug forbruk "
    "forbrukning kulutus prelev* preliev* pobor pobran* zuzycie spotreba odber fogyasztas vetelezes usage "
    "use used delivered withdraw* from_grid from_the_grid uttag* uttak* tarbimi* vorgust prejeta odjem 買電*"
)
_INJECTION = (
    "inject* injec* export exports exported *einspeis* ruckliefer* rueckliefer* lieferung abgabe terugl* "
    "feed_in immess* immiss* vertid* exceden* oddan* dodavka to_grid to_the_grid surplus "
    "uberschuss* betaplal* inmat* innmat* invoeding syotto* vorku 売電*"
)
_SENT_BACK = "received returned"  # energy, or goods
SENT_BACK = Terms.of(_SENT_BACK)
USAGE = Terms.of("usage")  # also of a service as a whole, in both directions
_PRODUCER = "producer producers producent* producteur* productor* produzent*"
_PRODUCTION = (  # of power, or of goods
    f"{_PRODUCER} producti* produced producing producera* producere* producc* producid* produca* produkti* "
    "produks* produkc* produz* produse*"
)
PRODUCTION = Terms.of(_PRODUCTION)
_GENERATION = Terms.of(
    f"{_PRODUCTION} generat* generad* erzeug* opwek* tuotanto generacion tootmi* vyroba geracao"
)
FROM_GRID = Terms.of("import* from_grid from_the_grid netzbezug")
_DOUBTFUL = Terms.of(f"received {_PRODUCER}")  # by whom? And a producer may take power too
_FROM_CUSTOMER = Terms.of("from_customer from_the_customer")
_NET = Terms.of("net netto netted saldo *bilans*")
_THE_GRID = Terms.of("het_net van_net aan_net op_net naar_net uit_net")  # in Dutch
ELECTRICITY = Terms.of("elec* elek* elettr* el strom stroom power")
_OFFTAKE_TERMS, _INJECTION_TERMS = Terms.of(_OFFTAKE), Terms.of(_INJECTION)
VALUE = Terms.of(
    f"{_OFFTAKE} {_INJECTION} {_SENT_BACK} "
    "value* *wert *werte waarde valeur valor* arvo varde verdi wartosc hodnota "
    "volume *energi* energy *menge quantity qty amount maara load *last lastgang demand power *leistung "
    "vermogen puissance potenza potencia effekt reading* read electricity strom net y active attiva activa "
    "wirkarbeit grid"
)
_NEVER_LOAD = (
    "*varh kvar mvar var *vah kva mva reactiv* reattiv* reaktiv* blind* inductive capacitive apparent "
    "schein* cos cosphi gas forecast* prognos* autocons* self_consum* eigenverbrauch eigendeckung contracted "
    "biern* jalov*"
)
_NOT_LOAD = Terms.of(
    f"{_NEVER_LOAD} factor volt* spannung current ampere* frequency temp *temperatur* *temperatuur "
    "*lampotila humid* price* *preis prijs prix precio pris hinta cost* *kosten charge charges eur gbp usd "
    "chf sek nok dkk aud co_2 carbon emission* water wasser"
)
_VOLTAGE_LEVEL = Terms.of("low_voltage medium_voltage high_voltage")
_NOT_A_SITE = Terms.of(_NEVER_LOAD)
_MULTIPLIER = "multiplier meter_constant ct_ratio wandlerfaktor wandlerkonstante mnozna"
MULTIPLIER = Terms.of(_MULTIPLIER)
_STATUS = "*status* statut estado qualit* kwaliteit kvalitet laatu flag* valid*"
STATUS = Terms.of(_STATUS)
REMARK = Terms.of(
    f"{_STATUS} estimat* ersatzwert* note* comment* remark* bemerkung* version unnamed row nr method* "
    f"metodo* source {_MULTIPLIER}"
)
NOT_MEASURED = Terms.of("missing no_data not_available fehl* manquant* mangl* saknas ontbre* puuttu* brak*")
_REGISTER = Terms.of(
    "cumul* kumul* register_read* *stand index odometer counter totalizer meter_read* lectura lettura"
)
TARIFF = Terms.of(
    "ht nt t_1 t_2 t_3 tarif* tariff_1 tariff_2 rate_1 rate_2 day night dag nacht tag peak off_peak "
    "shoulder hochtarif niedertarif normaal dal hp hc f_1 f_2 f_3 l_1 l_2 l_3 phase controlled "
    "on_peak mid_peak laag hoog *_tarif* *_tarief"
)
CHANNEL = Terms.of("register* channel* kanal suffix obis* stream telwerk zahlwerk")
_DIRECTION = "direction flow *richtung *richting *riktning *retning suunta kierunek smer sens sentido verso"
DIRECTION = Terms.of(_DIRECTION)
_QUANTITY = "measurement* measured measure_type messgrosse grandeur grandezza mq"
QUANTITY = Terms.of(_QUANTITY)
_READING_KIND = (
    f"{_DIRECTION} {_QUANTITY} fuel commodity meter_type read_type reading_type energy_type messtyp "
    "zahlertyp zaehlertyp malepunktstype"
)
READING_KIND = Terms.of(_READING_KIND)  # headings that are surely about the readings
_BARE_KIND = "type typ art kind rodzaj tipo measure utility medium sparte"
BARE_KIND = Terms.of(_BARE_KIND)  # alone, these do not say of what
KIND = Terms.of(f"{_READING_KIND} {_BARE_KIND} *type *typ anlagenart tarif*")
RATE = Terms.of("*tarif* rate ratetype")
# Their columns hold a direction or a fuel, but not that of the readings.
OTHER_TOPIC = Terms.of(
    "wind* vind* tuul* ausrichtung einrichtung inrichting data_flow heating heiz* backup rating"
)
UNIT = Terms.of("unit units uom *einheit eenheid unite unita unidad *enhed *enhet yksikko* jednostka")
LENGTH = Terms.of("minutes interval_minutes interval_length duration dauer resolution pas interval")

_METER = Terms.of(
    "meter* zahler* zaehler* compteur contador contatore maler mittari licznik messstelle point"
)
_SITE = "site* location* building* premise* account* customer* client* standort anlage* kunde*"
_PLACE = Terms.of(f"{_SITE} id ids code name serial* device* asset connection aansluiting series")
_TYPE = Terms.of("*type *typ anlagenart")
_NOT_ID = Terms.of("post* zip status count unit units tarif* channel register")

_UNIT = re.compile(
    r"[km]wh|\bk wh?\b|kw[ ·]h|(?<![^\W\d_])(?:wh|[km]w)(?![^\W\d_])|(?:^|(?<=[(\[_])|(?<=in ))w(?=$|[)\]])|"
    r"(?:kilo|mega)?watt(?:[- ]?(?:hours?|stunden?)|s?\b)|квт\W?ч?",
    re.IGNORECASE,
)
_OBIS = re.compile(r"(?<![\d.])(?:1-\d+:)?([1-8])\.(8|9|29|5|4|6)\.(\d{1,3})(?![\d.])")
_SIGNED = re.compile(r"(?<![\w-])(?:[APQR][+-]|[+-][APQR][ic]?)(?!\w)")  # A+ is active offtake
# Channel codes of the Australian, British, Dutch and French markets. None stands for reactive energy.
_CODES = {
    r"E\d|AI|LVR|CONS": Direction.OFFTAKE,
    r"B\d|AE|TLV|PROD": Direction.INJECTION,
    r"[QK]\d|R[IE]": None,
}
# A metering point's number in any market: long, and mostly digits.
_LONG_ID = re.compile(r"(?<![\w.,:-])(?=(?:[A-Z]*\d){8})[A-Z\d]{10,33}(?![\w:]|[.,]\d)")


def unit_in(text: str) -> Unit | None:
    """The unit of energy or power that a text states, unless it is a price per that unit."""
    text = unicodedata.normalize("NFKC", text)
    found = _UNIT.search(text)
    if not found or re.search(r"(/|\bper) ?$", text[: found.start()]):
        return None
    word = found[0].lower()
    prefix = "k" if word[0] in "kк" else "M" if word[0] == "m" else ""
    energy = bool(re.search("h|stunde|ч", word)) and not re.match(r" ?/ ?h\b", text[found.end() :])
    return next(unit for unit in KILO if unit == prefix + ("Wh" if energy else "W"))


def is_power(unit: Unit) -> bool:
    return not unit.endswith("h")


def in_kwh(values: Floats, unit: Unit, minutes: Ints) -> Floats:
    """Energy per interval, from energy or mean power in any unit."""
    if unit == "kWh":
        return values
    kilo = values / 1000 if KILO[unit] < 1 else values * KILO[unit]  # 533 / 1000 is 0.533 to the last digit
    return kilo * (minutes / 60) if is_power(unit) else kilo


def direction_in(text: str) -> Direction | None:
    if obis := _OBIS.search(text):
        return {"1": Direction.OFFTAKE, "2": Direction.INJECTION}.get(obis[1])
    if signed := _SIGNED.search(text):
        return Direction.OFFTAKE if "+" in signed[0] else Direction.INJECTION
    if _is_sent_back(text) or _INJECTION_TERMS.within(text) or is_generation(text):
        return Direction.INJECTION
    return Direction.OFFTAKE if _OFFTAKE_TERMS.within(text) else None


def _is_sent_back(text: str) -> bool:
    """`Received` or `Returned energy`, but not `Received from grid` or a bare `Returned`."""
    of_energy = "received" in words(text) or "energy" in words(text) or ELECTRICITY.within(text)
    return SENT_BACK.within(text) and bool(of_energy or unit_in(text)) and not FROM_GRID.within(text)


def doubtful_word(text: str) -> str | None:
    """`received` or `producer`, if nothing else in a text makes it injection."""
    sure = has_symbol(text) or _INJECTION_TERMS.within(text) or _FROM_CUSTOMER.within(text)
    if sure or direction_in(text) is not Direction.INJECTION:
        return None
    return next(filter(_DOUBTFUL.equal, words(text)), None)


def has_symbol(text: str) -> bool:
    """Whether a text has an OBIS code, or a sign such as A+."""
    return bool(_OBIS.search(text) or _SIGNED.search(text))


def is_generation(text: str) -> bool:
    """`Production hall consumption` is not."""
    return _GENERATION.within(text) and not _OFFTAKE_TERMS.within(text)


def is_net(text: str) -> bool:
    return _NET.within(text) and not _THE_GRID.within(text)


def is_code(text: str) -> bool:
    """Whether a text could be a channel's code. It could be a meter's name too, so context must tell."""
    return any(re.fullmatch(pattern, _code(text)) for pattern in _CODES)


def direction_of_code(code: str) -> Direction | None:
    return next(way for pattern, way in _CODES.items() if re.fullmatch(pattern, _code(code)))


def is_not_load(text: str) -> bool:
    """Reactive energy, a price, the weather and the like."""
    obis, signed = _OBIS.search(text), _SIGNED.search(text)
    reactive = (obis and obis[1] > "2") or (signed and re.search("[QR]", signed[0]))
    return bool(reactive or _NOT_LOAD.within(text) or _has_other_unit(text))


def marks_other_rows(text: str) -> bool:
    """Whether rows described so hold something other than load. `Low voltage` is a class of connection."""
    return is_not_load(text) and not _VOLTAGE_LEVEL.within(text)


def could_name_a_site(text: str) -> bool:
    """Whether a heading that sounds like something else may be a place, as `Water works (kWh)` is."""
    several_words = len(without_brackets(text).split()) > 1
    return several_words and not (_NOT_A_SITE.within(text) or _has_other_unit(text) or _OBIS.search(text))


def is_register(text: str) -> bool:
    return _REGISTER.within(text) or bool((obis := _OBIS.search(text)) and obis[2] == "8")


def is_part(text: str) -> bool:
    """Whether a text names one of several registers that add up, such as a tariff or a phase."""
    return TARIFF.within(text) or bool(_OBIS.search(text)) or is_code(text)


def is_total(text: str) -> bool:
    """Whether a text names the sum of such registers."""
    return TOTAL.within(text) or bool((obis := _OBIS.search(text)) and obis[3] == "0")


def id_rank(heading: str) -> int:
    """How surely a heading names the meter: 3 for a metering point, 2 for a meter, 1 for a place, else 0."""
    if _TYPE.within(heading):
        return 0
    if METER_ID.within(heading):
        return 3
    if _NOT_ID.within(heading) or is_register(heading):
        return 0
    return 2 if _METER.within(heading) else int(_PLACE.within(heading))


def long_id_in(text: str) -> str | None:
    return max(_LONG_ID.findall(text), key=len, default=None)


def name_in(heading: str) -> str:
    """A heading without its unit and its words for load: `Hall 2` of `Hall 2 import (kWh)`."""
    text = re.sub(r"[(\[][^)\]]*[)\]]", lambda part: "" if unit_in(part[0]) else part[0], heading)
    text = _SIGNED.sub("", _OBIS.sub("", text))
    text = re.sub(r"\b(to|from)[ _](the )?grid\b", "", text, flags=re.IGNORECASE)
    text = re.sub(rf"(?:\bin )?(?:{_UNIT.pattern})", "", text, flags=re.IGNORECASE)
    generated = is_generation(heading)
    parts = [
        part
        for part in re.split(r"([\s_]+)", text)
        if not (_describes_load(part) or (generated and _GENERATION.equal(part)))
    ]
    return "".join(parts).strip(" _-:,/")


def _describes_load(part: str) -> bool:
    """`Usage` does, and so does `ActiveEnergy`."""
    return VALUE.equal(part) or (part.isalpha() and all(map(VALUE.equal, words(part))))


def is_known(heading: str) -> bool:
    return id_rank(heading) > 0 or VALUE.within(heading) or unit_in(heading) is not None


def _has_other_unit(text: str) -> bool:
    return bool(re.search(r"[€£$%°]|/ ?[km]wh|[km]varh?\b|kva|m³|[(\[]m3|(?-i:^m3$)", text, re.IGNORECASE))


def _code(text: str) -> str:
    return without_brackets(text).rpartition("#")[2].upper()  # it may follow the meter's serial number
