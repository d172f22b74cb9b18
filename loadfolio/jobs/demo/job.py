"""Run the main job on a made-up book."""

from dataclasses import replace

from loadfolio.jobs.demo.data import make_forwards, priced_contracts, write_book
from loadfolio.jobs.demo.settings import DemoSettings
from loadfolio.jobs.result import JobResult
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.locations import redact
from loadfolio.storage.files import join, write_bytes
from loadfolio.storage.overwrite import require_marked
from loadfolio.storage.run_folder import check_writable
from loadfolio.storage.writers import SYNTHETIC_MARK, parquet_bytes

_TABLES = ("meters", "weather", "grid", "prices", "contracts", "forwards")


def demo(settings: DemoSettings) -> JobResult:
    check_writable(settings.out)
    folder = join(settings.out, "data")
    paths = (join(folder, f"{name}.parquet") for name in _TABLES)
    require_marked(paths, SYNTHETIC_MARK, "is not made-up data, and the demo would replace it")
    data = write_book(folder, settings.meters, settings.start, settings.seed)
    forwards = make_forwards(data["prices"], settings.start)
    for name, table in {
        "forwards": forwards,
        "contracts": priced_contracts(settings.meters, forwards),
    }.items():
        data[name] = join(folder, f"{name}.parquet")
        write_bytes(data[name], parquet_bytes(table, synthetic=True))
    del data["grid"]  # it is there for trying one-factor
    result = run(RunSettings.of(**settings.flat() | data, end="+12m", currency="EUR"))
    return replace(result, summary=(*result.summary, f"The made-up inputs are in {redact(folder)}."))
