"""The saved views name columns that jobs really log, and MLflow's page shows them."""

import shutil
from datetime import date

import pytest
from playwright.sync_api import sync_playwright

from loadfolio.jobs.backtest.job import backtest
from loadfolio.jobs.backtest.settings import BacktestSettings
from loadfolio.jobs.demo.data import write_book
from loadfolio.jobs.profiles.job import profiles
from loadfolio.jobs.profiles.settings import ProfilesSettings
from loadfolio.jobs.run.job import run
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.tracking import views
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.ui import serve
from tests.reports.test_in_browser import QUIET
from tests.servers.processes import PATIENCE_SECONDS
from tests.tracking.samples import book_runs, log, model_runs

LOOPBACK_ONLY = [*QUIET, "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]


def test_every_column_of_the_views_is_logged_by_some_job(tmp_path):
    data = write_book(str(tmp_path / "data"), meters=1, end=date(2026, 3, 1), years=2)
    given = {
        "meters": data["meters"],
        "timezone": data["timezone"],
        "workers": 0,
        "tracking_folder": tmp_path,
    }
    week = {"start": date(2026, 2, 1), "end": date(2026, 2, 8)}
    run(RunSettings.of(**given, **week, prices=data["prices"], scenarios=20, out=tmp_path / "run"))
    backtest(BacktestSettings.of(**given, **week, models="weekly-naive", out=tmp_path / "backtest"))
    profiles(ProfilesSettings.of(**given, band_meters=0, max_components=2, out=tmp_path / "profiles"))

    destination = Destination.of(str(tmp_path))
    for view, runs in [(views.BOOKS, book_runs(destination)), (views.MODELS, model_runs(destination))]:
        for kind in ("metrics", "params", "tags"):
            assert set(getattr(view, kind)) <= {name for one in runs for name in getattr(one.data, kind)}


@pytest.mark.servers
def test_the_link_to_an_experiment_opens_a_table_with_its_figures(embedded):
    """The format of a saved view is MLflow's own and undocumented, so a new release may change it."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    log(embedded, [], metrics={"volume_kwh/mean": 4321.5})
    with serve(embedded.database) as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=LOOPBACK_ONLY).new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.set_viewport_size({"width": 1800, "height": 900})
        page.goto(server.pages["loadfolio/books"])
        assert page.locator('[role=gridcell][col-id*="volume_kwh/mean"]').inner_text() == "4321.5"
