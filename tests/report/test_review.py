"""The page of a management review: stages, changes, documents, findings and decisions."""

import html
import shutil

import pytest

from fmea_frames import connect
from tests.report.cases import AWKWARD, facts, open_row, publish_frame, report, shown_items, spills, texts
from tests.report.two_fmeas import publish_two_fmeas
from tests.support.browser import PHONE
from tests.support.command import ROOT, fmea, publish
from tests.support.ratings import frame, said, sure


@pytest.fixture(scope="module")
def path(two_fmeas):
    return report(two_fmeas)


def asked(out, query):
    with connect(out) as connection:
        return connection.sql(query).fetchall()


def totals(page):
    return facts(page.locator(".totals"))


def test_each_count_of_the_stages_leads_to_the_items_of_the_view(visit, two_fmeas, path, use):
    page = visit(path)
    assert texts(page, ".stage-counts tbody tr") == ["Initial 3 2 2", "Today 2 2 3", "Planned 0 2 5"]
    for stage, count, priority in [("Initial", 3, "High"), ("Today", 2, "High"), ("Planned", 5, "Low")]:
        use(page.get_by_role("link", name=f"{stage}: {count} {priority}"))
        expected = asked(two_fmeas, f"select description from risk_stages where {stage}_priority = '{priority[0]}'")
        assert shown_items(page) == [name for (name,) in expected]
    assert "RPN: initial 504 High, today 36 Low, planned 36 Low." in texts(page, "#items .told")


def test_an_item_that_is_no_longer_high_leaves_what_to_act_on(visit, path, use):
    page = visit(path)
    assert texts(page, "#act .what > a") == ["zebra slips", "Seal leaks", "Bolt loose", "Lid sticks"]
    assert totals(page)["High today"] == "2"
    use(page.locator("#act [data-group=lowered]"))
    assert shown_items(page) == ["Shaft cracks"]
    assert texts(page, "#items td.action_priority") == ["High today Low"]


def test_what_changed_has_the_items_the_ratings_the_actions_and_the_setting(visit, path, use):
    page = visit(path, address="#document=pump")
    assert "5 items changed since 2026-02-10. 2 are no longer High." in page.inner_text("#changes")
    assert texts(page, "#changed-settings li") == ["Ranked by: nrpn → Action Priority, then rpn"]
    assert texts(page, "#changes > ol:first-of-type .note") == [
        "Rank 3 · Risk today: 504 High → 36 Low.",
        "Rank 4 · ↓ Less risky: priority High → Medium, was ranked 3. Occurrence 8 → 6; Detection 6 → 8.",
        "Rank 5 · ↑ Riskier: priority Low → Medium, score 108.00 → 216.00. Occurrence 3 → 6.",
        "Rank 7 · New.",
        "Removed; was ranked 8, Low priority.",
    ]
    assert [text.partition(" · ")[2] for text in texts(page, "#changed-actions .note")] == [
        "Action postponed from 2026-02-15 to 2026-03-01: Oil the seal (Ana)",
        "Action done: Round the notch (Ben)",
        "New action: Change the paint",
    ]
    use(page.locator("#changes").get_by_role("link", name="2 with another occurrence"))
    assert shown_items(page) == ["Bolt loose", "Lid sticks"]
    use(page.locator("#changes").get_by_role("link", name="1 done"))
    assert texts(page, "#items .told") == ["Risk today: 504 High → 36 Low.", "Action done: Round the notch (Ben)"]


def test_the_table_can_show_the_previous_rank(visit, two_fmeas, path, use):
    page = visit(path)
    assert not page.locator("#items td.previous").first.is_visible()
    use(page.locator("#previous"))
    before = asked(
        two_fmeas, "select if(change = 'new', 'new', previous_rank::varchar) from changes where status is not null"
    )
    assert texts(page, "#items td.previous") == [rank or "" for (rank,) in before]


def test_experts_who_swap_their_answers_are_named(visit, tmp_path):
    for day, (ana, ben) in enumerate([(3, 7), (7, 3)], start=1):
        table = frame(*said("A", "Ana", S=ana, O=4, D=4), *said("A", "Ben", S=ben, O=4, D=4))
        out = publish_frame(table, tmp_path, "--as-of", f"2026-01-0{day}")
    assert texts(visit(report(out)), "#changes .note") == [
        "Rank 1 · Same score. Severity 3 → 7 (Ana); Severity 7 → 3 (Ben)."
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "line"),
    [
        ("--factor-weights S=2", "Factor weights: Equal → Severity 1.5, Occurrence 0.75, Detection 0.75"),
        ("--high-if severity>8", "Action Priority: The AIAG and VDA table (2019) → High if severity>8"),
        ("--correlation strong", "Correlation: weak → strong"),
        ("--scores-only", None),
    ],
)
def test_the_setting_that_changed_is_named(tmp_path, options, line):
    publish_frame(sure({"A": (2, 3, 4)}), tmp_path, "--as-of", "2026-01-01")
    out = publish_frame(sure({"A": (2, 3, 4)}), tmp_path, "--as-of", "2026-01-02", *options.split())
    page = html.unescape(report(out).read_text("utf-8"))
    assert f"<li>{line}</li>" in page if line else "changed-settings" not in page


def test_a_documents_row_filters_the_whole_page(visit, path, use):
    page = visit(path)
    assert texts(page, "#documents tbody tr") == ["zebra 3 1 0 2 0 2 1", "pump 5 1 0 2 3 4 0"]
    whole = page.inner_text("main")
    use(page.locator("#documents").get_by_role("link", name="pump"))
    assert totals(page)["items scored"] == "5"
    assert set(texts(page, "#items .document")) == {"pump"}
    assert "zebra slips" not in page.inner_text("main")
    assert (len(texts(page, "#pareto li")), sum(map(int, texts(page, "#matrix a")))) == (5, 5)
    use(page.locator("#document"), "zebra")
    assert shown_items(page) == ["zebra slips", "Lid sticks", "zebra bends"]
    use(page.get_by_role("link", name="Show all FMEAs"))
    assert page.inner_text("main") == whole


def test_the_document_stands_beside_every_item(visit, path):
    page = visit(path, PHONE)
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    named = page.locator(".entries li:has(a), .stage-items tbody tr, #items .item, .bars li")
    assert named.count() > 30
    assert named.filter(has_not=page.locator(".document:visible")).count() == 0


def test_past_the_room_for_summaries_a_document_still_filters_the_table(visit, tmp_path):
    rows = (f"D{number},{number},Leak {number},5,5,5" for number in range(45))
    (tmp_path / "all.csv").write_text("\n".join(["FMEA,ID,Failure mode,Severity,Occurrence,Detection", *rows]))
    page = visit(report(publish(tmp_path / "all.csv", tmp_path / "out", "--column", "document=FMEA")))
    last = page.locator("#document option").last.get_attribute("value")
    page.select_option("#document", last)
    assert shown_items(page) == [f"Leak {last[1:]}"]
    assert "--only document=NAME" in page.inner_text("#overview")
    assert page.locator("#act, #pareto, .totals").count() == 0  # those of all the items would pass for its own


def test_findings_come_with_their_rows(visit, two_fmeas, path, use):
    page = visit(path)
    found = asked(two_fmeas, "select source_row, message from findings")
    assert len(found) == page.locator("#findings li").count() == 3
    for row, message in found:
        assert f"pump.csv, row {row}" in page.locator("#findings li", has_text=message).inner_text()
    use(page.locator("#findings [data-group=findings]"))
    assert texts(page, "#items .told") == [message for _, message in found]


def test_decisions_come_with_their_reasons_and_one_that_is_not_applied_says_why(visit, path, use):
    page = visit(path)
    *_, paint, typo = texts(page, "#decisions li")
    assert paint.endswith("by Review board: severity 3, where the experts said 2 (team). “Customers notice it”")
    assert typo.endswith("severity 4. Not applied: no item has this id. “zebra typo”")
    use(page.locator("#decisions").get_by_role("link", name="Paint fades"))
    assert "Customers notice it" in page.inner_text("#items .details")


def test_each_overdue_action_has_its_owner_and_date_on_paper_too(visit, two_fmeas, path, use):
    page = visit(path)
    use(page.get_by_role("link", name="4 actions overdue"))
    page.emulate_media(media="print")
    overdue = asked(two_fmeas, "select format('{} {} · due {} · Open', action, owner, due_date) from overdue_actions")
    for place in ("#overdue .aside p", "#items .told"):
        assert sorted(text.partition("Overdue")[0].strip(" ·") for text in texts(page, place)) == sorted(
            line for (line,) in overdue
        )
    assert page.inner_text("#shown") == "Showing 4 of 4 items for With an overdue action."


def test_a_folded_list_is_opened_for_paper(visit, tmp_path):
    rows = (f"{number},Leak {number},2,2,2,Mend {number},Ana,2020-01-01" for number in range(12))
    header = "ID,Failure mode,Severity,Occurrence,Detection,Recommended action,Owner,Due date"
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    page = visit(report(publish(tmp_path / "a.csv", tmp_path / "out")))
    assert page.locator("#overdue .deed:visible").count() == 5
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#overdue .deed:visible").count() == 12


def test_a_missing_owner_or_date_is_marked_only_where_the_source_has_the_column(visit, tmp_path):
    columns = {"bare": "", "owners": ",Owner", "both": ",Owner,Due date"}
    for name, more in columns.items():
        header = f"ID,Failure mode,Severity,Occurrence,Detection,Recommended action{more}"
        (tmp_path / f"{name}.csv").write_text(f"{header}\n{name},Leak,9,9,9,Mend {name}{',' * more.count(',')}\n")
    sheets = [tmp_path / f"{name}.csv" for name in columns]
    page = visit(report(publish(sheets[0], tmp_path / "out", *sheets[1:])))
    assert texts(page, "#act .aside") == ["Mend bare", "Mend both No owner No date", "Mend owners No owner"]


def test_every_view_fits_the_narrowest_phone(visit, path):
    for address in ("", "#document=zebra&item=zebra3", "#previous=1&sort=gaussian_rpn&item=14", "#show=overdue"):
        assert spills(visit(path, PHONE, address)) == [], address
    page = visit(path, PHONE, "#previous=1&sort=gaussian_rpn")
    assert min(page.locator("#items th:visible").evaluate_all("all => all.map(each => each.offsetWidth)")) > 30


def test_every_count_leads_to_as_many_items(visit, path):
    """Counts of actions are left aside, since an item can have several."""
    counts = ":is(.totals, .documents td, .stage-counts, .tally, .matrix) a:not([href*=overdue], [href*=action-])"
    for address in ("", "#document=pump", "#document=zebra"):
        page = visit(path, address=address)
        for place in range(page.locator(counts).count()):
            link = page.locator(counts).nth(place)
            said = link.text_content().split()[0]
            link.evaluate("link => link.click()")
            assert str(len(shown_items(page))) == said, page.url
            page.go_back()


@pytest.mark.parametrize(
    ("table", "lost"), [("masses", "ratings"), ("actions", "actions"), ("stage_ratings", "today's risk")]
)
def test_damage_to_the_earlier_run_costs_only_that_comparison(two_fmeas, tmp_path, table, lost):
    out = shutil.copytree(two_fmeas, tmp_path / "out", symlinks=True)
    (min((out / "runs").iterdir()) / f"{table}.parquet").write_bytes(b"not Parquet")
    for only in ([], ["--only", "owner=Chen"]):
        done = fmea("report", out, "--out", tmp_path / "r.html", *only)
        page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
        assert (done.returncode, f"{table}.parquet" in done.stderr) == (0, True), done.stderr
        assert all(words in page for words in (f"The changes of {lost} are left out", "Riskier"))


@pytest.mark.slow
def test_users_text_stays_text_in_every_list(visit, tmp_path):
    markup = "<img src=x onerror=alert(1)>{{7*7}}</template></script>"
    out = publish_two_fmeas(tmp_path, edit=lambda text: text.replace("zebra", markup))
    sheets = tmp_path / "sheets"
    (sheets / "zebra.csv").rename(sheets / f"{AWKWARD[2]}.csv")
    publish(sheets, out, "--as-of", "2026-03-10", "--decisions", tmp_path / "decisions.csv")
    page = visit(report(out))
    for document in ("pump", AWKWARD[2], "All FMEAs"):
        page.select_option("#document", label=document)
        for group in page.locator("#group option").all_text_contents()[::-1]:
            page.select_option("#group", label=group)
            assert page.locator("img").count() == 0
    page.locator("#items .open").evaluate_all("buttons => buttons.forEach(button => button.click())")
    for part in ("act", "stages", "overdue", "changes", "decisions", "pareto", "components", "items"):
        assert markup in page.text_content(f"#{part}"), part
    assert page.locator("img").count() == 0
    page = visit(report(out, "part.html", "--only", f"document={AWKWARD[2]}"))
    assert AWKWARD[2] in page.inner_text("#part")


@pytest.mark.slow
def test_a_run_of_an_earlier_release_has_the_stages_that_it_can_tell(visit, tmp_path):
    out = shutil.copytree(ROOT / "tests" / "fixtures" / "actions_0_2_0" / "published", tmp_path / "out", symlinks=True)
    page = visit(report(out))
    for stage, shown in zip(("initial", "today", "planned"), texts(page, ".stage-counts tbody tr"), strict=True):
        priorities = asked(
            out,
            f"select {stage}_priority from risk_stages",
        )
        assert shown.split()[-3:] == [str(priorities.count((letter,))) for letter in "HML"]
    assert "not known" in page.inner_text("#stages")
    assert facts(open_row(page, shown_items(page)[0]))["Priority"].startswith("High: the ratings round to")
