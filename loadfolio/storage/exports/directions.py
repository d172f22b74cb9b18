"""Whether a series is offtake or injection, where its rows and its column each have words for that."""

from loadfolio.errors import InputError
from loadfolio.meters.flows import Direction
from loadfolio.storage.exports import vocabulary
from loadfolio.storage.exports.descriptions import CHANNELS_REMEDY
from loadfolio.storage.exports.groups import Kind
from loadfolio.storage.exports.values import COLUMNS_REMEDY, Value

# Utilities there deliver to the customer and receive from the customer. Elsewhere it may be the reverse.
_AMERICAN_ZONES = ("America/", "US/", "Canada/", "Pacific/Honolulu")


def stated_direction(kind: Kind, value: Value, name: str, zone: str, notes: list[str]) -> Direction | None:
    """The rows decide, as in `Export` under `Consumption`, unless injection has a column of its own."""
    by_column = value.paired or vocabulary.USAGE.within(kind.said) or not kind.direction
    source = value if value.direction and by_column else kind
    word = vocabulary.doubtful_word(source.said)
    if word == "received" and zone.startswith(_AMERICAN_ZONES):
        notes.append("As American utilities use the word, what is 'received' is taken as injection.")
    elif word:
        raise InputError(
            f"{name}: {source.said!r} could be offtake or injection. Write import or export in its place, or "
            f"pass {COLUMNS_REMEDY if source is value else CHANNELS_REMEDY}."
        )
    return source.direction
