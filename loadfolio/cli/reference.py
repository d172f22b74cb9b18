"""The settings, written out for people: a commented settings file, and the reference page of the manual."""

import json
import sys
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby

from loadfolio.cli.options import SETTINGS_BY_COMMAND, choices, default_text
from loadfolio.jobs.settings import Key

_WIDTH = 98
_EXAMPLES = {
    "meters": "meters.parquet",
    "timezone": "Europe/London",
    "holidays": "GB-ENG",
    "start": "next-month",
    "end": "+12m",
    "out": "results",
}
_INTRODUCTION = """# Settings

Every flag is also a key in a TOML file given with `--config`, and a keyword [in Python](python.md).
Flags win over the file. `loadfolio init` writes a file to start from.

```toml
timezone = "Europe/London"    # keys at the top serve every command that has them
meters = "s3://energy/store"

[run]                         # a table serves the command of that name
start = "next-month"
end = "+12m"
```

- A path is local, relative to the working folder, or an fsspec URI such as `s3://bucket/file`.
- A date is local: `2026-01-31`, `today`, `tomorrow`, `this-month`, `next-quarter`, `next-year`, or an offset
  such as `-7d`, `+2w`, `+12m` or `+1y`. An offset in `--end` counts from `--start`. Ends are exclusive.
- Lists are separated by commas.

| Exit status | Meaning |
|---|---|
| 0 | Done |
| 1 | A fault of loadfolio or of a service, with a traceback |
| 2 | A mistake in the settings or the data, with its cause and remedy |
| 3 | The results are whole, but MLflow lacks some. `loadfolio track` completes it |
| 75 | Another recurring run holds the folder |
"""


def settings_file(command: str) -> str:
    """Required keys are set to examples. The others are commented out, at their defaults."""
    lines = [f"# Settings for: loadfolio {command} --config <this file>", "# A flag wins over its key here."]
    for heading, keys in _by_heading(SETTINGS_BY_COMMAND[command].all_keys().values()):
        lines += ["", f"# --- {heading} ---"]
        for key in keys:
            comment = textwrap.wrap(_meaning(key), _WIDTH, initial_indent="# ", subsequent_indent="# ")
            lines += ["", *comment, f"{'' if key.field.is_required() else '# '}{key.name} = {_toml(key)}"]
    return "\n".join(lines) + "\n"


def reference_page() -> str:
    """A table for each command's own keys, and one for each group that commands share."""
    users: dict[tuple[str, str, str], list[str]] = {}
    keys: dict[tuple[str, str, str], Key] = {}
    for command, settings in sorted(SETTINGS_BY_COMMAND.items(), key=lambda item: item[0] != "run"):
        for key in settings.all_keys().values():
            title = f"`{command}`" if key.group.heading == "Job" else key.group.heading
            identity = (title, key.name, _meaning(key))
            users.setdefault(identity, []).append(command)
            keys[identity] = key
    lines = [_INTRODUCTION]
    for title in sorted(dict.fromkeys(title for title, _, _ in keys), key=lambda title: "`" not in title):
        own = [identity for identity in keys if identity[0] == title]
        commands = dict.fromkeys(command for identity in own for command in users[identity])
        lines += [f"## {title}", ""]
        lines += [] if "`" in title else [f"For {', '.join(f'`{name}`' for name in commands)}.", ""]
        lines += ["| Flag | Default | Meaning |", "|---|---|---|", *(_row(keys[one]) for one in own), ""]
    return "\n".join(lines)


def _by_heading(keys: Iterable[Key]) -> Iterator[tuple[str, Iterator[Key]]]:
    listed = list(keys)
    order = list(dict.fromkeys(["Job", "Data", *(key.group.heading for key in listed)]))
    return groupby(
        sorted(listed, key=lambda key: order.index(key.group.heading)), lambda key: key.group.heading
    )


def _meaning(key: Key) -> str:
    return f"{key.field.description}" + (f" One of: {', '.join(choices(key))}." if choices(key) else "")


def _toml(key: Key) -> str:
    value = None if key.field.is_required() else key.field.get_default(call_default_factory=True)
    return json.dumps(_EXAMPLES.get(key.name, "") if value is None else value, default=str)


def _row(key: Key) -> str:
    default = "required" if key.field.is_required() else default_text(key) and f"`{default_text(key)}`"
    return f"| `{key.flag}` | {default} | {_meaning(key).replace('|', '/')} |"


if __name__ == "__main__":
    from loadfolio.cli.main import build_app

    build_app()
    sys.stdout.write(reference_page())
