"""The dashboard of jobs/superset_dashboard/ in a real Superset, on a real export, seen through a browser.

The first test leaves a screenshot in its temporary folder, from which docs/images/dashboard.png is made.
"""

import os
import subprocess
from dataclasses import dataclass

import polars as pl
import pytest
from playwright.sync_api import expect

import fmea_frames as ff
from tests.integrations import pump_nights
from tests.integrations.programs import installed, serving
from tests.support import postgres
from tests.support.browser import LAPTOP, browser  # noqa: F401 (fixture)
from tests.support.command import ROOT
from tests.support.exports import export

SETTINGS = 'SECRET_KEY = "only-for-a-test-on-loopback-0123456789"\nWTF_CSRF_ENABLED = False\n'
ADMIN = {"username": "admin", "password": "admin", "firstname": "Test", "lastname": "Admin", "email": "a@b.invalid"}
ACT, CHANGED = "What to act on: by priority, then by rank", "What changed since the last date"
CHART_COUNT, WHOLE_HEIGHT, PATIENCE_MS = 11, 1690, 240_000


@dataclass(frozen=True)
class Superset:
    address: str
    environment: dict

    def install(self, url, *options, password=postgres.PASSWORD):
        command = [installed("superset/bin/python"), "-B", ROOT / "jobs" / "superset_dashboard" / "install.py"]
        command += [url.replace(f":{postgres.PASSWORD}", ""), *options]
        done = subprocess.run(command, env={**self.environment, "PGPASSWORD": password}, capture_output=True, text=True)
        assert password not in done.stdout + done.stderr
        return done


@pytest.fixture(scope="module")
def superset(tmp_path_factory):
    home, program, port = tmp_path_factory.mktemp("superset"), installed("superset/bin/superset"), postgres.free_port()
    (home / "settings.py").write_text(SETTINGS)
    environment = {"PATH": os.environ["PATH"], "HOME": str(home), "SUPERSET_HOME": str(home)}
    environment |= {"SUPERSET_CONFIG_PATH": str(home / "settings.py"), "SCARF_ANALYTICS": "false"}
    admin = [f"--{name}={value}" for name, value in ADMIN.items()]
    for step in (["db", "upgrade"], ["fab", "create-admin", *admin], ["init"]):
        done = subprocess.run([program, *step], env=environment, cwd=home, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    with serving([program, "run", "-h", "127.0.0.1", "-p", str(port), "--with-threads"], port, home, environment):
        yield Superset(f"http://127.0.0.1:{port}", environment)


class Dashboard:
    def __init__(self, page):
        self.page, self.answers = page, []
        page.on("response", lambda answer: "/api/v1/chart/data" in answer.url and self.answers.append(answer))

    def open(self, address):
        self.page.goto(f"{address}/superset/dashboard/fmea/?standalone=1")
        expect(self.page.locator("[data-test=slice-container]")).to_have_count(CHART_COUNT, timeout=PATIENCE_MS)
        expect(self.page.locator(".loading")).to_have_count(0, timeout=PATIENCE_MS)
        assert [answer.text() for answer in self.answers if not answer.ok] == []

    def chart(self, name):
        return self.page.locator(f'[data-test-chart-name="{name}"]')

    def shows(self, name, text):
        expect(self.chart(name).locator(".header-line")).to_have_text(str(text), timeout=PATIENCE_MS)

    def rows(self, name):
        return [row.split("\t") for row in self.chart(name).locator("tbody tr").all_inner_texts()]

    def drawn(self, *columns):
        """The data last sent to the chart with these columns. A canvas has no text to read."""
        results = [result for answer in self.answers for result in answer.json()["result"]]
        *_, last = (result["data"] for result in results if set(columns) <= set(result["colnames"]))
        return [tuple(row[column] for column in columns) for row in last]

    def choose(self, name, value):
        label = self.page.get_by_role("heading", name=name, exact=True)
        self.page.locator(".ant-form-item", has=label).locator(".ant-select").click()
        self.page.locator(".ant-select-item-option", has_text=value).click()
        self.page.keyboard.press("Escape")
        self.page.locator("[data-test=filter-bar__apply-button]").click()


@pytest.fixture
def dashboard(superset, browser):  # noqa: F811
    with browser.new_context(viewport={"width": LAPTOP, "height": WHOLE_HEIGHT}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.route(lambda url: not url.startswith(f"{superset.address}/"), lambda route: route.abort())
        context.request.post(f"{superset.address}/login/", form=ADMIN, max_redirects=0)
        yield Dashboard(context.new_page())


def asked(out, query):
    with ff.connect(out) as connection:
        return connection.sql(query).fetchall()


def test_every_chart_shows_what_the_folder_holds_and_follows_a_filter(superset, dashboard, postgres_url, tmp_path):
    out = pump_nights.publish_nights(tmp_path / "out")
    export(out, postgres_url, "--schema", "The FMEA")
    done = superset.install(postgres_url, "--schema", "The FMEA")
    assert done.returncode == 0, done.stderr
    dashboard.open(superset.address)

    high = asked(out, "select item, component from scores where action_priority = 'H' order by rank, item")
    dashboard.shows("High priority", len(high))
    dashboard.shows("In doubt", asked(out, "select count(*) from review where is_urgent")[0][0])
    dashboard.shows("Newly High", 2)
    dashboard.shows("Held back", 1)
    dashboard.shows("As of", "2026-03-12")
    assert [(row[2], row[3]) for row in dashboard.rows(ACT) if row[0] == "High"] == high
    changes = {row[1]: row[0] for row in dashboard.rows(CHANGED)}
    assert changes == {
        **{"P-08": "up", "P-26": "up", "P-13": "down", "P-29": "down"},
        **{pump_nights.ADDED: "new", pump_nights.REMOVED: "removed", pump_nights.MISTYPED: "now held back"},
    }
    assert [row[1:] for row in sorted(dashboard.drawn("Date", "High", "Held back"))] == asked(
        out, "select high_count, held_back_count from runs order by as_of"
    )
    assert sorted(dashboard.drawn("Component", "High", "Medium", "Other")) == asked(
        out, "select component, high_count, medium_count, low_count from components order by component"
    )
    cells = dashboard.drawn("Severity", "Occurrence", "Items")
    assert {cell[0] for cell in cells} == {cell[1] for cell in cells} == set(range(1, 11))
    assert sorted(cell for cell in cells if cell[2]) == asked(
        out,
        """select floor(severity + 0.5), floor(occurrence + 0.5), count(*) from scores
        where status = 'scored' group by all order by all""",
    )
    dashboard.page.wait_for_timeout(3000)  # the charts' animation
    dashboard.page.screenshot(path=tmp_path / "dashboard.png")

    dashboard.choose("Component", "Bearings")
    in_bearings = sum(component == "Bearings" for _, component in high)
    dashboard.shows("High priority", in_bearings)
    expect(dashboard.page.locator(".loading")).to_have_count(0, timeout=PATIENCE_MS)
    expect(dashboard.chart(ACT).locator("tbody tr")).to_have_count(5, timeout=PATIENCE_MS)
    assert [row[1] for row in dashboard.rows(CHANGED)] == ["P-08"]
    assert max(dashboard.drawn("Date", "High"))[1] == in_bearings
    assert sum(cell[2] or 0 for cell in dashboard.drawn("Severity", "Occurrence", "Items")) == 5


def test_a_new_import_moves_it_to_a_first_night_without_priorities(superset, dashboard, postgres_url, tmp_path):
    markup = '<b>Bold</b> <img src="/x">'
    ratings = pl.DataFrame({"item": ["A", "B"], "description": ["Leak", markup], "S": [2, 5], "O": [1, 4], "D": [3, 3]})
    ff.run(ratings, out=tmp_path / "out", scale=5, scores_only=True)
    export(tmp_path / "out", postgres_url)
    done = superset.install(postgres_url)
    assert done.returncode == 0, done.stderr
    dashboard.open(superset.address)
    dashboard.shows("High priority", 0)
    assert [row[:5] for row in dashboard.rows(ACT)] == [
        ["None", "1", "B", "(none)", markup],
        ["None", "2", "A", "(none)", "Leak"],
    ]
    assert dashboard.rows(CHANGED) == []


@pytest.mark.parametrize(("password", "words"), [(postgres.PASSWORD, "does not exist"), ("hunter2", "authentication")])
def test_a_database_without_the_export_is_refused_in_words(postgres_url, password, words):
    done = Superset("", {}).install(postgres_url, password=password)
    assert done.returncode == 1
    assert words in done.stderr
    assert "Traceback" not in done.stderr
