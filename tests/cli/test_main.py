import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command
from typer.testing import CliRunner

from loadfolio.cli import commands
from loadfolio.cli.config import read_config
from loadfolio.cli.init import settings_file
from loadfolio.cli.main import build_app
from loadfolio.cli.reference import reference_page
from loadfolio.errors import InputError

ROOT = Path(__file__).parents[2]
APP = build_app()
COMMANDS = get_command(APP).commands
TERM = {"start": "2025-01-01", "end": "2025-02-01"}

# Runs the command line, and then says which slow libraries it had imported.
WATCHED = """
import atexit, sys
atexit.register(lambda: print("imported:", *sorted({"ray", "mlflow", "numba", "pandas"} & set(sys.modules))))
from loadfolio.cli.main import main
main()
"""


def watched(*arguments):
    return subprocess.run([sys.executable, "-c", WATCHED, *arguments], capture_output=True, text=True)


def test_help_imports_nothing_slow():
    assert watched("run", "--help").stdout.endswith("imported:\n")


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_gives_an_example_with_flags_that_exist(name):
    example = shlex.split(COMMANDS[name].epilog.removeprefix("Example: "))
    assert example[:2] == ["loadfolio", name]
    COMMANDS[name].make_context(name, example[2:])
    assert "Example" in CliRunner().invoke(APP, [name, "--help"]).output


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"meters": "nowhere.parquet"}, "nowhere.parquet: there is no such file"),
        ({"weather": "nowhere.csv"}, "nowhere.csv: there is no such file"),
        ({"grid": "no_load.parquet"}, "load_mw"),
        ({"timezone": "Berlin"}, "Unknown time zone 'Berlin'"),
        ({"end": "2024-01-01"}, "--end 2024-01-01 is not after"),
        ({"out": "no_load.parquet/below"}, "cannot write there"),
    ],
)
def test_a_mistake_exits_2_with_one_message_before_ray_starts(
    mistake, message, small_book, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    pd.read_parquet(small_book["grid"])[["timestamp"]].to_parquet("no_load.parquet")
    flags = small_book | TERM | {"out": "out"} | mistake
    done = watched("run", *(f"--{name}={value}" for name, value in flags.items()))
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
    assert message in done.stderr
    assert "ray" not in done.stdout


def test_flags_win_over_a_commands_table_which_wins_over_the_top(small_book, tmp_path):
    config = tmp_path / "settings.toml"
    top = "".join(f'{name} = "{small_book[name]}"\n' for name in ("meters", "timezone"))
    top += 'seed = 1\nscenarios = 10\nhorizon = "1d"\nhourly-meters = true\n'
    table = '[run]\nstart = 2025-01-01\nend = "+1w"\nseed = 2\nscenarios = 20\nmodel = "like-days"\n'
    config.write_text(top + table, encoding="utf-8-sig", newline="\r\n")
    flags = ["--config", config, "--scenarios=30", "--workers=0", "--no-tracking", "--out", tmp_path / "out"]
    done = CliRunner().invoke(APP, ["run", *map(str, flags)], catch_exceptions=False)
    used = pd.read_json(tmp_path / "out" / "run.json", typ="series")["settings"]
    assert (used["seed"], used["scenarios"], used["end"], used["hourly_meters"]) == (
        2,
        30,
        "2025-01-08",
        True,
    )
    assert "Report:" in done.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("senarios = 5", "Did you mean scenarios"),
        ("[rn]\nseed = 1", "Did you mean run"),
        ("seed 5", "not valid TOML"),
    ],
)
def test_a_faulty_settings_file_is_refused(text, message, tmp_path):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=rf"bad\.toml.*{message}"):
        read_config(str(tmp_path / "bad.toml"), "run")


@pytest.mark.parametrize("name", ["run", "forecast", "backtest", "profiles"])
def test_the_file_from_init_is_valid_and_states_the_true_defaults(name):
    text, settings = settings_file(name), commands.COMMANDS[name].settings
    required = tomllib.loads(text)
    everything = tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    assert everything.keys() == settings.all_keys().keys()
    defaults = {
        key: value for key, value in everything.items() if settings.all_keys()[key].field.default is not None
    }
    assert settings.of(**defaults) == settings.of(**required)


def test_init_never_overwrites(command, tmp_path):
    assert command("init", cwd=tmp_path).returncode == 0
    (tmp_path / "loadfolio.toml").write_text("seed = 7")
    assert command("init", cwd=tmp_path).returncode == 2
    assert (tmp_path / "loadfolio.toml").read_text() == "seed = 7"


def test_the_settings_reference_is_current():
    assert (ROOT / "docs" / "settings.md").read_text() == reference_page(), "run: make docs"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_the_manuals_commands_parse_and_its_links_lead_somewhere(page):
    text = page.read_text()
    for line in re.findall(r"(?m)^(?:\.venv/bin/)?loadfolio ([a-z].*)", text.replace("\\\n", " ")):
        name, *arguments = shlex.split(line, comments=True)
        if name in COMMANDS or f"```\nloadfolio {name}" in text:
            COMMANDS[name].make_context(name, arguments)
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
