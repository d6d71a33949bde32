import shutil
from dataclasses import replace
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from seedsearch import kernels
from seedsearch.cli.main import run
from seedsearch.database import block, index, spans
from seedsearch.pipeline import batch
from seedsearch.runners.budget import Budget
from seedsearch.runners.layout import Layout

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(params=kernels.portable.instruction_sets())
def instruction_set(request, monkeypatch):
    """Runs a test once on each instruction set that this processor has."""
    monkeypatch.setattr(kernels, "vector", kernels.load(request.param))
    return request.param


@pytest.fixture(autouse=True)
def no_window_width(monkeypatch):
    """A table is fitted to $COLUMNS, which some shells export."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture
def always_seeding(monkeypatch):
    """Tests of the heuristics have databases so small that they would be searched exactly."""
    monkeypatch.setattr(batch, "_is_worth_seeding", lambda frames, plan: True)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Runs a command line in this process: `cli("search", query, database).out`."""

    def run_command(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capfd.readouterr())

    return run_command


class Squeezed(NamedTuple):
    stored: bool
    windowed: bool
    blocks: int


@pytest.fixture
def squeeze(monkeypatch):
    """Gives small data the plan of a large job: one small block at a time, and few bytes to work.

    Returns the list to which each search then adds what it planned.
    """

    def apply(shard_letters=2000, work_bytes=1 << 30):
        plans, usual_budget, usual_layout = [], Budget.of, Layout.of

        def budget_of(plan, *others):
            budget = usual_budget(plan, *others)
            single = budget.stored and plan.seeding.heuristics.rule == "single"
            return replace(budget, work_bytes=work_bytes, windowed=single)

        def layout_of(plan, store, budget, **how):
            layout = usual_layout(plan, store, budget, **how)
            plans.append(Squeezed(budget.stored, budget.windowed, len(layout.spans)))
            return replace(layout, at_once=1)

        monkeypatch.setattr(Budget, "of", budget_of)
        monkeypatch.setattr(Layout, "of", layout_of)
        monkeypatch.setattr(block, "BLOCK_LETTERS", shard_letters)
        monkeypatch.setattr(spans, "FINEST_GRAIN", 500)
        monkeypatch.setattr(index, "WINDOW_BYTES", 4096)
        return plans

    return apply


@pytest.fixture(scope="session")
def chromium():
    programs = shutil.which("chromium"), shutil.which("chromedriver")
    if not all(programs):
        pytest.skip("needs chromium and chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = programs[0]
    for argument in ("--headless=new", "--no-sandbox", "--disable-dev-shm-usage"):
        options.add_argument(argument)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")  # pages must need no network
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(options, webdriver.ChromeService(programs[1])) as driver:
        yield driver


@pytest.fixture
def open_page(chromium):
    """`open_page(path, width)` gives Selenium's driver. An error on the console fails the test."""

    def open_at(path, width=1280):
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        chromium.get(path.as_uri())
        return chromium

    yield open_at
    assert chromium.get_log("browser") == []
