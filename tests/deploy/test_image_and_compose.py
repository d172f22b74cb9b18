"""The Dockerfile and the Compose file, as far as they can be checked without a container engine."""

import json
import os
import re
import sys
import tomllib

import pytest
from typer.main import get_group

from loadfolio.cli.main import build_app
from loadfolio.cli.remote_command import remote_command
from tests.servers.processes import REPOSITORY, call, environment, tool

DEPLOY = REPOSITORY / "deploy"
REQUIRED = {"RAY_AUTH_TOKEN": "token", "POSTGRES_PASSWORD": "password", "LOADFOLIO_DATA": "/srv/energy"}


def compose(home, variables, expect=0):
    command = [tool("docker-compose"), "--file", DEPLOY / "compose.yaml", "--profile=tools", "config"]
    no_engine = environment(home, DOCKER_HOST=f"unix://{home}/none.sock", **variables)
    return call([*command, "--format=json"], env=no_engine, expect=expect)


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    return json.loads(compose(tmp_path_factory.mktemp("home"), REQUIRED).stdout)["services"]


def test_ports_are_published_on_loopback_only(services):
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert sorted((port["host_ip"], port["target"]) for port in ports) == [
        ("127.0.0.1", 5000),
        ("127.0.0.1", 8265),
    ]


@pytest.mark.parametrize("missing", REQUIRED)
def test_compose_has_no_default_for_a_secret_or_the_data(tmp_path, missing):
    others = {name: value for name, value in REQUIRED.items() if name != missing}
    assert missing in compose(tmp_path, others, expect=1).stderr


@pytest.mark.parametrize(
    ("service", "parser"), [("ray", "ray.scripts.scripts:start"), ("mlflow", "mlflow.cli:server")]
)
def test_each_server_accepts_its_command_line(services, tmp_path, service, parser):
    _, subcommand, *flags = services[service]["command"]
    assert parser.endswith(f":{subcommand}")
    only_parse = f"import pkgutil, sys; pkgutil.resolve_name({parser!r}).make_context('', sys.argv[1:])"
    call([sys.executable, "-c", only_parse, *flags], env=environment(tmp_path))


def test_submit_accepts_its_command_line(services):
    submit = get_group(build_app()).commands["submit"]
    parsed = submit.make_context(
        "submit", services["submit"]["entrypoint"][2:] + services["submit"]["command"]
    )
    assert parsed.params["jobs"]
    assert not parsed.params["command"]  # where a flag that submit does not know would go


def test_the_dockerfile_copies_only_what_the_builder_gets():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    copied = {
        path for line in re.findall(r"^COPY (?!--from)(.*) ", dockerfile, re.M) for path in line.split()
    }
    assert copied == set(re.findall(r"^!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.M))
    assert all((REPOSITORY / path).exists() for path in copied)
    extras = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(re.findall(r"--extra (\w+)", dockerfile)) == {"server"} & set(extras)


def test_the_jobs_that_compile_the_kernels_have_valid_settings(tmp_path):
    """Running them would compile for minutes, so the commands are written down and then checked."""
    for program in ("loadfolio", "python"):
        (tmp_path / program).write_text(f'#!/bin/sh\necho "$@" >> {tmp_path}/{program}.calls\n')
        (tmp_path / program).chmod(0o755)
    call([DEPLOY / "compile-kernels"], env={"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"})

    app = build_app()
    calls = (tmp_path / "loadfolio.calls").read_text().splitlines()
    jobs = {remote_command(app, line.split()).words[0] for line in calls}
    assert jobs >= {"demo", "run", "quote", "forecast", "backtest", "profiles"}
