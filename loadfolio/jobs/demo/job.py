"""Run the main job on a made-up book."""

from dataclasses import replace

from loadfolio.jobs.demo.data import write_book
from loadfolio.jobs.demo.settings import DemoSettings
from loadfolio.jobs.result import JobResult
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.storage.files import join, redact
from loadfolio.storage.run_folder import check_writable


def demo(settings: DemoSettings) -> JobResult:
    check_writable(settings.out)
    folder = join(settings.out, "data")
    data = write_book(folder, settings.meters, settings.start, settings.seed)
    result = run(RunSettings.of(**settings.flat() | data, end="+12m", currency="EUR"))
    return replace(result, summary=(*result.summary, f"The made-up inputs are in {redact(folder)}."))
