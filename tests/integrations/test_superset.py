"""The dashboard of jobs/superset_dashboard/ in a real Superset, on a real export, seen through a browser.

The plant's test leaves a screenshot in its temporary folder, from which docs/images/dashboard.png is made.
"""

import os
import subprocess
from dataclasses import dataclass

import polars as pl
import pytest
from playwright.sync_api import expect

import fmea_frames as ff
from tests.integrations.programs import installed, serving
from tests.support import postgres
from tests.support.browser import LAPTOP, browser  # noqa: F401 (fixture)
from tests.support.command import ROOT, fmea, publish
from tests.support.exports import export

SETTINGS = 'SECRET_KEY = "only-for-a-test-on-loopback-0123456789"\nWTF_CSRF_ENABLED = False\n'
ADMIN = {"username": "admin", "password": "admin", "firstname": "Test", "lastname": "Admin", "email": "a@b.invalid"}
ACT, CHANGED = "What to act on: by priority today, then by rank", "What changed since the last date"
OVERDUE, IN_DOUBT = "Overdue actions", "In doubt: a second look could change the decision"
CHART_COUNT, WHOLE_HEIGHT, PATIENCE_MS = 14, 1995, 240_000
# The plant has no item in doubt and none held back, so two of its worksheets get one of each.
EDITS = {
    "machining": {"every 20th part,SC,8,3,4": "every 20th part,SC,8,3-9,4", "part,,4,4,5": "part,,4,44,5"},
    "plating": {"quench test,,5,4,6": "quench test,,5-10,4,6", "pH control,,3,4,3": "pH control,,3,44,3"},
}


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
        self.answers.clear()
        self.page.goto(f"{address}/superset/dashboard/fmea/?standalone=1")
        expect(self.page.locator("[data-test=slice-container]")).to_have_count(CHART_COUNT, timeout=PATIENCE_MS)
        self.wait()

    def wait(self):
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
        heading = self.page.get_by_role("heading", name=name, exact=True)
        self.page.locator(".ant-form-item", has=heading).locator(".ant-select").click()
        self.page.locator(".ant-select-item-option", has_text=value).click()
        self.page.keyboard.press("Escape")
        self.answers.clear()
        self.page.locator("[data-test=filter-bar__apply-button]").click()

    def filtered_by(self, column):
        """The number of charts whose last query had a filter on that column."""
        applied = {answer.url: answer.json()["result"][0]["applied_filters"] for answer in self.answers}
        return sum({"column": column} in filters for filters in applied.values())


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


def assert_shows_the_folder(dashboard, out, where="true"):
    """Every chart has what the folder says of the items that meet the condition."""

    def ask(columns, view, condition="true", rest=""):
        return asked(out, f"select {columns} from {view} where {where} and {condition} {rest}")

    def counts(priority):
        return ", ".join(f"count(*) filter ({priority} = '{letter}')" for letter in "HML")

    staged = "scores join risk_stages using (item, document, rank)"
    high = ask("item, document", staged, "today_priority = 'H'", "order by rank, item")
    overdue = ask(
        "days_overdue::text, due_date::text, owner, action, item, document",
        "overdue_actions join scores using (item, document)",
        rest="order by days_overdue desc",
    )
    in_doubt = ask("item", "review", "is_urgent", "order by rank, item")
    newly_high = ask("item", "changes", "action_priority = 'H' and previous_action_priority is distinct from 'H'")
    held_back = ask("item", "scores", "status = 'held_back'")
    tiles = {"High today": high, "Overdue": overdue, "Newly High": newly_high, "In doubt": in_doubt}
    for name, rows in {**tiles, "Held back": held_back}.items():
        dashboard.shows(name, len(rows))
    dashboard.shows("As of", asked(out, "select max(as_of) from runs")[0][0])
    dashboard.wait()

    assert [(row[2], row[3]) for row in dashboard.rows(ACT) if row[0] == "High"] == high
    assert [tuple(row) for row in dashboard.rows(OVERDUE)] == overdue
    assert [(row[2],) for row in dashboard.rows(IN_DOUBT)] == in_doubt
    changes = ask("item, if(change = 'status_changed', 'now held back', change)", "changes", "change != 'unchanged'")
    assert {(row[1], row[0]) for row in dashboard.rows(CHANGED)} == set(changes)
    assert set(dashboard.drawn("Stage", "High", "Medium", "Other")) == {
        (stage, *ask(counts(f"{stage}_priority"), staged)[0]) for stage in ("Initial", "Today", "Planned")
    }
    trend = "count(*) filter (action_priority = 'H'), count(*) filter (status = 'held_back')"
    assert [row[1:] for row in sorted(dashboard.drawn("Date", "As scored", "Held back"))] == ask(
        trend, "history", rest="group by as_of order by as_of"
    )
    assert set(dashboard.drawn("Component", "High today", "Medium today", "Other today")) == set(
        ask(f"component, {counts('today_priority')}", staged, rest="group by all")
    )
    cells = dashboard.drawn("Severity", "Occurrence", "Items")
    assert {cell[0] for cell in cells} == {cell[1] for cell in cells} == set(range(1, 11))
    assert {cell for cell in cells if cell[2]} == set(
        ask("floor(severity + 0.5), floor(occurrence + 0.5), count(*)", staged, rest="group by all")
    )


def test_every_chart_shows_the_plant_and_follows_the_filters(superset, dashboard, postgres_url, tmp_path):
    out = tmp_path / "out"
    assert fmea("demo", "--case", "plant", "--out", out).returncode == 0
    export(out, postgres_url, "--schema", "The FMEA")
    done = superset.install(postgres_url, "--schema", "The FMEA")
    assert done.returncode == 0, done.stderr
    dashboard.open(superset.address)
    assert_shows_the_folder(dashboard, out)
    assert [row[1:] for row in sorted(dashboard.drawn("Date", "Today (unfiltered)"))] == asked(
        out, "select today_high_count from runs order by as_of"
    )
    dashboard.page.wait_for_timeout(3000)  # the charts' animation
    dashboard.page.screenshot(path=tmp_path / "dashboard.png")

    worksheets = out / "synthetic-plant" / "worksheets"
    for document, edits in EDITS.items():
        path = worksheets / f"{document}.csv"
        for old, new in edits.items():
            path.write_text(path.read_text().replace(old, new))
    publish(worksheets, out, "--rank-by", "action_priority")
    export(out, postgres_url, "--schema", "The FMEA")

    dashboard.choose("Document", "plating")
    assert_shows_the_folder(dashboard, out, "document = 'plating'")
    assert dashboard.filtered_by("Document") == CHART_COUNT
    dashboard.shows("In doubt", 1)
    dashboard.shows("Held back", 1)
    assert set(dashboard.drawn("Today (unfiltered)")) == {(None,)}

    dashboard.choose("Component", "Carrier")
    assert_shows_the_folder(dashboard, out, "document = 'plating' and component = 'Carrier'")
    assert dashboard.filtered_by("Component") == CHART_COUNT


def test_a_run_that_did_not_store_todays_risk_counts_as_scored(superset, dashboard, postgres_url):
    out = ROOT / "tests" / "fixtures" / "actions_0_2_0" / "published"
    export(out, postgres_url)
    assert superset.install(postgres_url).returncode == 0
    dashboard.open(superset.address)
    [(unknown, high)] = asked(
        out,
        """select count(*) filter (today_priority is null), count(*) filter (coalesce(today_priority, 'H') = 'H')
        from risk_stages where initial_priority = 'H'""",
    )
    assert unknown > 0
    dashboard.shows("High today", high)


def test_a_new_import_moves_it_to_a_first_night_without_priorities(superset, dashboard, postgres_url, tmp_path):
    markup = '<b>Bold</b> <img src="/x">'
    ratings = pl.DataFrame({"item": ["A", "B"], "description": ["Leak", markup], "S": [2, 5], "O": [1, 4], "D": [3, 3]})
    ff.run(ratings, out=tmp_path / "out", scale=5, scores_only=True)
    export(tmp_path / "out", postgres_url)
    done = superset.install(postgres_url)
    assert done.returncode == 0, done.stderr
    dashboard.open(superset.address)
    dashboard.shows("High today", 0)
    dashboard.shows("Overdue", 0)
    assert [row[:6] for row in dashboard.rows(ACT)] == [
        ["None", "60", "B", "(none)", "(none)", markup],
        ["None", "6", "A", "(none)", "(none)", "Leak"],
    ]
    assert dashboard.rows(CHANGED) == dashboard.rows(OVERDUE) == []


@pytest.mark.parametrize(("password", "words"), [(postgres.PASSWORD, "export again"), ("hunter2", "authentication")])
def test_a_database_without_the_export_is_refused_in_words(postgres_url, password, words):
    done = Superset("", {}).install(postgres_url, password=password)
    assert done.returncode == 1
    assert words in done.stderr
    assert "Traceback" not in done.stderr
