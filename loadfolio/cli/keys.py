"""Settings as people read them, alike in `--help`, the settings file and the manual."""

from typing import Any, Literal, get_args, get_origin

from loadfolio.jobs.settings.base import Key, Settings

_FIRST = ("Job", "Data")
_LAST = ("One-factor model", "Reading files", "Recurring runs", "Computing", "MLflow")  # seldom needed


def by_heading(settings: type[Settings]) -> dict[str, list[Key]]:
    """The most needed headings first, and under each the required keys first."""
    groups: dict[str, list[Key]] = {heading: [] for heading in _FIRST}
    for key in sorted(settings.all_keys().values(), key=lambda key: not key.field.is_required()):
        groups.setdefault(key.group.heading, []).append(key)
    order = [heading for heading in groups if heading not in _LAST] + list(_LAST)
    return {heading: groups[heading] for heading in order if groups.get(heading)}


def choices(key: Key) -> list[str]:
    options = (key.field.annotation, *get_args(key.field.annotation))
    return [str(word) for kind in options if get_origin(kind) is Literal for word in get_args(kind)]


def meaning(key: Key) -> str:
    return f"{key.field.description}" + (f" One of: {', '.join(choices(key))}." if choices(key) else "")


def default_of(key: Key) -> Any:
    return None if key.field.is_required() else key.field.get_default(call_default_factory=True)


def default_text(key: Key) -> str:
    """The default as a user would type it, or nothing."""
    value = default_of(key)
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple | list):
        return ",".join(map(str, value))
    return "" if value is None or value == {} else str(value)


def is_switch(key: Key) -> bool:
    return key.field.annotation in (bool, bool | None)
