"""Which of a meter's series to read where some are called net, so that no energy counts twice or is lost."""

from collections.abc import Sequence

from loadfolio.errors import InputError, some_of
from loadfolio.meters.flows import Direction
from loadfolio.storage.exports import vocabulary

_BOTH_WAYS = {Direction.OFFTAKE, Direction.INJECTION}


def net_or_gross(series: Sequence[tuple[str, Direction | None]], name: str, remedy: str) -> list[bool]:
    """[series] Whether to read it, from its description and direction. `name` is the file's."""
    are_net = [vocabulary.is_net(text) for text, _ in series]
    nets = {way for (_, way), is_net in zip(series, are_net, strict=True) if is_net}
    gross = {way for text, way in series if not (vocabulary.is_net(text) or vocabulary.is_generation(text))}
    if not nets or gross >= _BOTH_WAYS:
        return [not is_net for is_net in are_net]
    if None in nets or nets >= _BOTH_WAYS:
        return are_net
    if any((way is Direction.INJECTION) != (Direction.INJECTION in nets) for way in gross):
        raise InputError(
            f"{name}: of {some_of(repr(text) for text, _ in series)}, what is called net may or may not "
            f"include the other direction. Pass {remedy}."
        )
    return are_net
