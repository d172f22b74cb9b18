"""The servers as a user meets them, a small book, and what must hold after any job."""

import io
import json
import secrets
import tempfile
from collections import Counter
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd

from tests.servers.object_store import Gateway, Minio, minio
from tests.servers.processes import Process, call, environment, tool
from tests.servers.ray_cluster import RayCluster
from tests.servers.tracking_server import Database, MlflowServer, postgresql

METER_IDS = [f"meter-{number}" for number in range(8)]
SHARDS = 4
SHARD_FOLDER = "/_work/shards/"
TODAY = date.today()  # the chart's jobs take their dates from the clock, so the book must reach it
SETTINGS = {
    "timezone": "Europe/London",
    "holidays": "GB-ENG",
    "start": TODAY.isoformat(),
    "end": (TODAY + timedelta(days=35)).isoformat(),
    "scenarios": 50,
    "shard-size": len(METER_IDS) // SHARDS,
}


def write_book(folder):
    """Fourteen months of hourly readings, weather and prices, up to today."""
    random = np.random.default_rng(0)
    times = pd.date_range(end=pd.Timestamp(TODAY, tz="UTC"), periods=420 * 24, freq="h")
    hours = np.arange(len(times))
    temperature = 10 - 7 * np.cos(2 * np.pi * hours / 8766) + random.normal(0, 2, len(times))
    shape = 1.5 + np.sin(2 * np.pi * hours / 24) + 0.03 * np.maximum(15 - temperature, 0)
    readings = [
        pd.DataFrame({"meter_id": meter_id, "timestamp": times, "kwh": size * shape})
        for size, meter_id in enumerate(METER_IDS, start=1)
    ]
    meters = pd.concat(readings, ignore_index=True)
    meters["kwh"] *= random.lognormal(0, 0.1, len(meters))
    (folder / "meters").mkdir(parents=True)
    meters.to_parquet(folder / "meters/part.parquet", row_group_size=len(times))
    pd.DataFrame({"timestamp": times, "temperature_c": temperature}).to_parquet(folder / "weather.parquet")
    price = 40 * shape + random.normal(0, 5, len(times))
    pd.DataFrame({"timestamp": times, "spot_price": price}).to_parquet(folder / "prices.parquet")


def run_flags(root, **more):
    inputs = {
        "meters": f"{root}/meters",
        "weather": f"{root}/weather.parquet",
        "prices": f"{root}/prices.parquet",
    }
    return ["run", *(f"--{name}={value}" for name, value in (inputs | SETTINGS | more).items())]


def cluster_run(name):
    """The words of a job whose folder and experiment are both called `name`."""
    return run_flags("s3://energy", out=f"s3://energy/{name}", experiment=name)


@dataclass(frozen=True)
class Site:
    folder: Path  # the user's working folder
    store: Minio
    gateway: Gateway
    database: Database
    mlflow: MlflowServer
    ray: RayCluster

    # The server has no login, and ignores it. It stands for one that a proxy would check.
    mlflow_password: ClassVar[str] = secrets.token_hex(12)

    @classmethod
    def node_variables(cls, store, gateway, mlflow):
        uri = mlflow.url.replace("://", f"://analyst:{cls.mlflow_password}@")
        return store.variables(gateway.server_port) | {"MLFLOW_TRACKING_URI": uri}

    @property
    def secrets(self):
        store = self.store
        return (
            store.access_key,
            store.secret_key,
            self.database.password,
            self.mlflow_password,
            self.ray.token,
        )

    def client(self, **variables):
        """Options for a process of the user's. It holds every secret, as a careless laptop would."""
        held = self.node_variables(self.store, self.gateway, self.mlflow) | self.ray.credentials
        address = {"RAY_API_SERVER_ADDRESS": self.ray.address}
        return {"env": environment(self.folder / "home", **held | address | variables), "cwd": self.folder}

    def loadfolio(self, *words, expect=0, **variables):
        done = call(["loadfolio", *words], expect=expect, **self.client(**variables))
        self.assert_no_secret(done.stdout + done.stderr, "the command's output")
        return done

    def start(self, *command, **variables):
        return Process(command, self.folder / f"{secrets.token_hex(4)}.log", **self.client(**variables))

    def run_locally(self):
        self.loadfolio(*run_flags("book", out="undisturbed", workers=0), "--no-tracking")
        return self.folder / "undisturbed"

    def shard_writes(self, name):
        return Counter(path for path in self.gateway.written if f"/{name}{SHARD_FOLDER}" in path)

    def is_published(self, name):
        return self.store.files.exists(f"energy/{name}/run.json")

    def assert_same_results(self, name, folder):
        """Every table is equal to the last bit, and nothing else is left in the folder."""
        stored = self.store.files.cat(self.store.files.find(f"energy/{name}"))
        remote = {path.removeprefix(f"energy/{name}/"): data for path, data in stored.items()}
        ours, theirs = json.loads(remote.pop("run.json")), json.loads((folder / "run.json").read_text())
        assert sorted(remote) == sorted(ours["files"])
        assert ours["metrics"] == theirs["metrics"]

        tables = {path.name for path in folder.glob("*.parquet")}
        assert tables >= {f"{table}.parquet" for table in ("volume", "hourly", "meters", "risk", "quotes")}
        for table in tables:
            expected = pd.read_parquet(folder / table)
            pd.testing.assert_frame_equal(
                pd.read_parquet(io.BytesIO(remote[table])), expected, check_exact=True
            )

    def assert_each_model_logged_once(self, experiment):
        models, books = (self.mlflow.runs(f"{experiment}/{kind}") for kind in ("models", "books"))
        assert sorted(run["tags"]["meter_id"] for run in models) == METER_IDS
        assert len(books) == 1
        assert {run["info"]["status"] for run in models + books} == {"FINISHED"}
        for run in models:
            artifacts = run["info"]["artifact_uri"].removeprefix("mlflow-artifacts:/")
            assert self.store.files.size(f"energy/results/mlflow/{artifacts}/model/fit.npz") > 0

    def assert_no_secret(self, content, where):
        data = content.encode() if isinstance(content, str) else content
        leaks = sum(secret.encode() in data for secret in self.secrets)
        assert not leaks, f"A secret is in {where}."

    def assert_secrets_kept(self, name):
        """Search the job's folder, MLflow's records and artifacts, Ray's record of jobs, and every log."""
        files = self.store.files
        stored = files.cat(files.find(f"energy/{name}") + files.find("energy/results/mlflow"))
        runs = self.mlflow.runs(f"{name}/books") + self.mlflow.runs(f"{name}/models")
        ray_logs = [path for path in (self.ray.folder / "session_latest/logs").rglob("*") if path.is_file()]
        assert any(path.name.startswith("job-driver-") for path in ray_logs)
        logs = [*ray_logs, *self.ray.folder.glob("*.log"), *self.folder.glob("*.log"), self.mlflow.log]

        for path, content in (stored | {log: log.read_bytes() for log in logs}).items():
            self.assert_no_secret(content, path)
        self.assert_no_secret(json.dumps(runs), "MLflow's runs")
        self.assert_no_secret(json.dumps(self.ray.jobs()), "Ray's record of jobs")


@contextmanager
def start_site(folder):
    """Ray and MLflow are still coming up when this returns, so that the caller can work meanwhile."""
    for name in ("helm", "minio", "initdb", "postgres"):
        tool(name)
    with ExitStack() as stack:
        store = stack.enter_context(minio(folder / "minio"))
        gateway = stack.enter_context(Gateway(store.port).serving())
        database = stack.enter_context(postgresql())
        mlflow = MlflowServer(folder / "mlflow", database, store)
        mlflow.start()
        stack.callback(mlflow.kill)
        short = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ray", dir="/tmp")))
        ray = stack.enter_context(RayCluster(short, **Site.node_variables(store, gateway, mlflow)))
        (folder / "user").mkdir()
        yield Site(folder / "user", store, gateway, database, mlflow, ray)
