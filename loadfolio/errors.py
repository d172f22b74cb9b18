"""The errors that loadfolio raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A user's mistake. The message names the file or setting, the cause and the remedy."""


class FitError(ValueError):
    """A model cannot be fitted to one meter. The message is the reason shown for that meter."""


class OverlapError(RuntimeError):
    """Another run of the same recurring job holds the folder."""


def reason_for(error: Exception) -> str:
    """A phrase for a meter's reason. An error that no model raises on purpose keeps its type.

    Running out of memory is the machine's trouble and is raised again, or results would depend on it.
    """
    if isinstance(error, MemoryError):
        raise error
    text = str(error) if isinstance(error, FitError) else f"{type(error).__name__}: {error}"
    return text.rstrip(".")


def nearest_hint(word: str, valid: Iterable[str]) -> str:
    """A sentence that suggests the valid word nearest to a misspelt one, or nothing."""
    by_lower_case = {name.lower(): name for name in valid}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[nearest[0]]}?" if nearest else ""


def some_of(names: Iterable[object], most: int = 5, separator: str = ", ") -> str:
    """The first few names, and how many more there are."""
    listed = [str(name) for name in names]
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return separator.join(listed[:most]) + more
