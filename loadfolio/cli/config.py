"""The settings file: flags as TOML keys, at the top for every command or in a table named after one."""

import codecs
import tomllib
from collections.abc import Collection
from typing import Any

from loadfolio.errors import InputError, nearest_hint


def read_config(
    path: str, command: str, keys: Collection[str], known: Collection[str], commands: Collection[str]
) -> dict[str, Any]:
    """The values for `command`, whose settings are `keys`. Other commands' keys are passed over."""
    document = _parse(path)
    tables = {name: value for name, value in document.items() if name in commands and isinstance(value, dict)}
    shared = _by_key({name: value for name, value in document.items() if name not in tables})
    own = _by_key(tables.get(command, {}))
    for name, value in shared.items():
        if name not in known:
            hint = nearest_hint(name, commands if isinstance(value, dict) else keys)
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
