"""Reports as a reader gets them, for a book whose ids look like markup and paths."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import loadfolio

pytestmark = pytest.mark.xdist_group("browser")

SCRIPT = "<script>document.title='ran'</script>"
ODD_IDS = {
    "shop-00001": SCRIPT,
    "office-00002": "../x",
    "works-00004": '<b>a</b> & "b"',
    "shop-00003": "=1+1",
}
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
JOBS = {
    "run": {"start": "2025-01-01", "end": "+2m", "scenarios": 100},
    "forecast": {},
    "backtest": {"start": "2024-12-01", "end": "2024-12-08"},
    "profiles": {"max_components": 2, "band_meters": 1},
}


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="module", params=JOBS)
def report(request, browser, small_book, tmp_path_factory):
    """The open page, what it complained of or asked for, and the folder around its results."""
    around = tmp_path_factory.mktemp(request.param)
    tables = {
        name: pd.read_parquet(small_book[name]).replace({"meter_id": ODD_IDS})
        for name in ("meters", "contracts")
    }
    settings = small_book | tables | JOBS[request.param] | {"workers": 0, "tracking": False}
    result = getattr(loadfolio, request.param)(**settings, out=around / "in" / "out")
    page, trouble = browser.new_page(offline=True), []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on(
        "request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or trouble.append(sent.url)
    )
    page.set_default_timeout(120_000)
    page.goto(Path(result.report).as_uri())
    page.wait_for_selector("body[data-drawn]")
    yield page, trouble, around
    page.close()


def test_charts_are_drawn_with_labelled_axes_and_without_errors_or_requests(report):
    page, trouble, _ = report
    charts = page.locator(".chart").all()
    assert trouble == []
    assert len(charts) >= 2
    assert page.get_by_role("heading", name="Data quality").count() == 1
    for chart in charts:
        assert chart.locator(".trace, .hm").count()
        assert (
            chart.locator("text[class^=x][class$=title]").count()
            and chart.locator("text[class^=y][class$=title]").count()
        )


def test_every_chart_title_has_a_figure_and_no_text_has_a_raw_unknown(report):
    page = report[0]
    for title in page.locator("figure:has(.chart) h3").all_inner_texts():
        assert re.search(r"\d", title), title
    assert not re.search(r"\b(nan|inf)\b", page.locator("body").inner_text(), re.IGNORECASE)


def test_a_meters_name_stays_text_and_inside_the_folder(report):
    page, _, around = report
    assert page.title() != "ran"
    assert SCRIPT in page.locator("td").all_text_contents()
    assert not page.locator("main b, main svg tspan[style*=bold]").count()
    assert {path.relative_to(around).parts[:2] for path in around.rglob("*") if path.is_file()} == {
        ("in", "out")
    }


@pytest.mark.parametrize("report", ["run"], indirect=True)
def test_tables_sort_by_number_and_filter(report):
    page = report[0]
    table = page.locator("figure.table", has_text="Meters by their contribution")
    for descending in (False, True):
        table.get_by_role("columnheader", name="Expected").click()
        shown = [float(text.replace(",", "")) for text in table.locator("td:nth-child(2)").all_inner_texts()]
        assert shown == sorted(shown, reverse=descending)
    table.locator("input").fill("../")
    assert table.locator("tbody tr:visible td:first-child").all_inner_texts() == ["../x"]
