"""docs/settings.md, from the settings classes."""

import sys
from collections import defaultdict
from collections.abc import Iterable

from loadfolio.cli.commands import COMMANDS
from loadfolio.cli.keys import by_heading, default_text, meaning
from loadfolio.jobs.settings.base import Key

_INTRODUCTION = """# Settings

Every flag is also a key in a TOML file given with `--config`, and a keyword [in Python](python.md).
Flags win over the file. `loadfolio init [FILE] --for COMMAND` writes a file to start from.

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
| 130 | Interrupted |
"""


def reference_page() -> str:
    """A table for each command's own keys, and then one for each group that commands can share."""
    lines = [_INTRODUCTION]
    shared: dict[str, list[Key]] = {}
    users: dict[str, list[str]] = defaultdict(list)
    for name, command in COMMANDS.items():
        for heading, keys in by_heading(command.settings).items():
            if heading == command.settings.heading:
                lines += [f"## `{name}`", "", *_table(keys, command.argument)]
            else:
                shared[heading] = keys
                users[heading].append(f"`{name}`")
    for heading, keys in shared.items():
        lines += [f"## {heading}", "", f"For {', '.join(users[heading])}.", "", *_table(keys)]
    return "\n".join(lines)


def _table(keys: Iterable[Key], argument: str | None = None) -> list[str]:
    rows = ["| Flag | Default | Meaning |", "|---|---|---|"]
    for key in keys:
        flag = f"`{key.name.upper()}`, without a flag" if key.name == argument else f"`{key.flag}`"
        default = "required" if key.field.is_required() else default_text(key) and f"`{default_text(key)}`"
        rows.append(f"| {flag} | {default} | {meaning(key).replace('|', '/')} |")
    return [*rows, ""]


if __name__ == "__main__":
    sys.stdout.write(reference_page())
