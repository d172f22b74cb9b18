"""The settings file: flags as TOML keys, at the top for every command or in a table named after one."""

import codecs
import tomllib
from collections.abc import Mapping
from typing import Any

from loadfolio.cli.commands import COMMANDS
from loadfolio.errors import InputError, nearest_hint


def given_values(command: str, config: str | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the settings file, if there is one, and over them the flags that were given."""
    given = {name: value for name, value in flags.items() if value not in (None, (), [])}
    return (read_config(config, command) if config else {}) | given


def read_config(path: str, command: str) -> dict[str, Any]:
    """The values for `command`. Other commands' keys are passed over."""
    keys = COMMANDS[command].settings.all_keys()
    known = {key for other in COMMANDS.values() for key in other.settings.all_keys()}
    document = _parse(path)
    tables = {name: value for name, value in document.items() if name in COMMANDS and isinstance(value, dict)}
    shared = _by_key({name: value for name, value in document.items() if name not in tables})
    own = _by_key(tables.get(command, {}))
    for name, value in shared.items():
        if name not in known:
            hint = nearest_hint(name, COMMANDS if isinstance(value, dict) else keys)
            raise InputError(f"{path}: there is no setting {name!r}.{hint or nearest_hint(name, known)}")
    for name in own:
        if name not in keys:
            raise InputError(f"{path}: {command} has no setting {name!r}.{nearest_hint(name, keys)}")
    return {name: value for name, value in shared.items() if name in keys} | own


def _by_key(table: dict[str, Any]) -> dict[str, Any]:
    return {name.replace("-", "_"): value for name, value in table.items()}


def _parse(path: str) -> dict[str, Any]:
    from loadfolio.storage.files import read_bytes  # fsspec is too slow for --help

    data = read_bytes(path)
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return tomllib.loads(data.decode(encoding))
    except UnicodeDecodeError:
        raise InputError(f"{path}: the settings file is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: not valid TOML: {error}. Write each line as key = "value".') from None
