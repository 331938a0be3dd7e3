"""`--only` writes one recipient's part, with nothing of the rest in the file."""

import html
import shutil
import zipfile

import polars as pl
import pytest

import fmea_frames as ff
from tests.report.cases import data_of, facts, open_row, publish_frame, report, shown_items, texts
from tests.support.command import ROOT, fmea, publish
from tests.support.ratings import frame, said, sure


def contents(path):
    if path.suffix == ".html":
        return html.unescape(path.read_text("utf-8"))
    with zipfile.ZipFile(path) as book:
        return "".join(book.read(name).decode(errors="ignore") for name in book.namelist())


def items_of(out, *conditions):
    path = report(out, "part.html", *(word for each in conditions for word in ("--only", each)))
    return [item["key"] for item in data_of(path)["items"]]


@pytest.mark.parametrize("name", ["pump.html", "pump.xlsx"])
def test_a_documents_part_has_no_word_of_the_other(two_fmeas, name):
    assert "zebra" in contents(report(two_fmeas, f"whole-{name}"))
    part = contents(report(two_fmeas, name, "--only", "document=pump"))
    assert "zebra" not in part.lower()
    assert all(words in part for words in ("Seal leaks", "Label peels", "Customers notice it", "Round the notch"))
    assert "and 10 in another item of another document" in part  # a finding stays, without the other's name


def test_the_part_counts_its_own_items_and_keeps_the_ranks_of_the_run(visit, two_fmeas):
    of_document = visit(report(two_fmeas), address="#document=pump")
    expected = [of_document.inner_text(part) for part in (".totals", ".stage-counts", "#matrix")]
    page = visit(report(two_fmeas, "pump.html", "--only", "Document = PUMP"))
    assert [page.inner_text(part) for part in (".totals", ".stage-counts", "#matrix")] == expected
    assert texts(page, "#items td.rank") == ["2", "3", "4", "5", "7"]
    assert "among all 7 scored items" in page.inner_text("#part")
    assert facts(open_row(page, "Seal leaks"))["Rank"].startswith("2 of 7 ")


def test_an_owner_gets_the_items_that_name_them_alone_or_with_others(two_fmeas):
    assert items_of(two_fmeas, "owner=ana") == ["1", "4", "zebra2"]
    assert items_of(two_fmeas, "owner=Chen") == ["4"]
    part = contents(two_fmeas / "part.html")
    assert not [words for words in ("zebra", "Oil the seal", "Round the notch", "Label peels") if words in part]


@pytest.mark.parametrize("name", ["ana.html", "ana.xlsx"])
def test_what_others_do_about_an_owners_item_is_only_counted(tmp_path, name):
    (tmp_path / "actions.csv").write_text(
        "item,action,owner,due_date,status\nA,Oil it,Ana,2020-01-01,Dropped\nA,zebra grind,zebra team,2020-01-01,Open\n"
        "A,zebra polish,zebra team,,Open\n"
    )
    out = publish_frame(sure({"A": (9, 9, 9)}), tmp_path, "--actions", tmp_path / "actions.csv")
    part = contents(report(out, name, "--only", "owner=Ana"))
    assert "2 actions of other owners" in part
    assert not [words for words in ("zebra", ">No action<", "Overdue by", ">No owner<") if words in part]


@pytest.mark.parametrize("name", ["part.html", "part.xlsx"])
def test_an_id_that_went_to_another_document_takes_nothing_along(tmp_path, name):
    header = "ID,FMEA,Failure mode,Severity,Occurrence,Detection,Action\n1,valve,Sticks,2,2,2,\n2,zebra,zebra,3,3,3,"
    for day, row in enumerate(["4,zebra,zebra rusts,4,3,5,zebra coat", "4,valve,Seat worn,9,7,5,Lap it"], start=1):
        (tmp_path / "all.csv").write_text(f"{header}\n{row}\n")
        out = publish(tmp_path / "all.csv", tmp_path / "out", "--column", "document=FMEA", "--as-of", f"2026-01-0{day}")
    assert "zebra" not in contents(report(out, name, "--only", "document=valve"))
    other = contents(report(out, name, "--only", "document=zebra"))
    assert [words in other for words in ("zebra rusts", "zebra coat", "Seat worn", "Lap it")] == [1, 1, 0, 0]


def test_conditions_on_one_column_add_up_and_on_several_narrow(two_fmeas):
    assert items_of(two_fmeas, "component=Seal", "component=Lid") == ["1", "4", "5"]
    assert items_of(two_fmeas, "owner=Ana", "document=pump", "action_priority=M") == ["4"]
    assert items_of(two_fmeas, "severity=9") == ["1", "14"]


def test_a_part_without_a_scored_item_is_written(visit, two_fmeas):
    page = visit(report(two_fmeas, "held.html", "--only", "status=held_back"))
    assert shown_items(page) == ["zebra bends"]
    assert "No item has a score" in page.inner_text("#act")
    assert "zebra bends" in contents(report(two_fmeas, "held.xlsx", "--only", "status=held_back"))


def test_a_users_own_column_chooses_too_whatever_its_name(tmp_path):
    columns = {"item": ["A", "B", "C"], 'Owner\'s {x} "$y"': ["it's", "b", "b"], "ignorance": ["p", "q", None]}
    pl.DataFrame(columns).write_parquet(tmp_path / "items.parquet")
    out = publish_frame(sure(dict.fromkeys("ABC", (2, 3, 4))), tmp_path, "--items", tmp_path / "items.parquet")
    assert items_of(out, "Owner's {x} \"$y\"=it's") == ["A"]
    assert items_of(out, "ignorance=q") == ["B"]


@pytest.mark.parametrize("name", ["part.html", "part.xlsx"])
def test_the_other_items_experts_weights_and_warnings_stay_out(tmp_path, name):
    rows = [
        *(row for who, s in [("Ana", 3), ("Ben", 9)] for row in said("A", who, S=s, O=4, D=4)),
        *(row for who in ("Ana", "zebra expert") for row in said("zebra item", who, S=9, O=9, D=9)),
    ]
    names = pl.when(pl.col("item") == "A").then(pl.lit("pump")).otherwise("zebra " + pl.col("expert"))
    (tmp_path / "weights.csv").write_text("expert,weight\nBen,0.5\nzebra expert,0.5\n")
    out = publish_frame(frame(*rows).with_columns(component=names), tmp_path, "--weights", tmp_path / "weights.csv")
    assert "has more than one component" in contents(report(out, name))
    part = contents(report(out, name, "--only", "component=pump"))
    assert "zebra" not in part
    assert all(words in part for words in ("0.5 for Ben", "1 warning in the whole run"))


@pytest.mark.slow
def test_a_doubt_about_the_scale_reaches_only_the_parts_that_it_may_concern(tmp_path):
    for name, top in (("pump", 10), ("zebra", 5)):
        rows = (f"{name}{n},Fault {n},{1 + n % top},{1 + n % 4},{1 + n % 3}" for n in range(30))
        (tmp_path / f"{name}.csv").write_text("\n".join(["ID,Failure mode,Severity,Occurrence,Detection", *rows]))
    out = publish(tmp_path / "pump.csv", tmp_path / "out", tmp_path / "zebra.csv")
    is_doubted = {
        only: 'id="doubt"' in contents(report(out, "part.html", "--only", only))
        for only in ("document=zebra", "item=zebra1", "document=pump")
    }
    assert is_doubted == {"document=zebra": True, "item=zebra1": True, "document=pump": False}
    assert "zebra" not in contents(out / "part.html")


@pytest.mark.parametrize(
    ("conditions", "said"),
    [
        (["document=pumps"], "no item has the document 'pumps'. Did you mean 'pump'? The run has: 'pump', 'zebra'."),
        (["document=pump", "document=valve"], "no item has the document 'valve'"),
        (["owner=An"], "Did you mean 'Ana'?"),
        (["documnet=pump"], "no column of scores. Did you mean 'document'?"),
        (["pump"], "Give COLUMN=VALUE"),
        (["owner="], "Give COLUMN=VALUE"),
        (["owner=Ben", "document=zebra"], "no item meets all the conditions"),
        (["document=' or true or '"], "no item has the document"),
    ],
)
def test_a_condition_that_finds_nothing_is_refused(two_fmeas, tmp_path, conditions, said):
    done = fmea("report", two_fmeas, "--out", tmp_path / "r.html", *(f"--only={each}" for each in conditions))
    assert (done.returncode, said in done.stderr, list(tmp_path.iterdir())) == (2, True, []), done.stderr


def test_the_function_takes_a_mapping_or_texts(two_fmeas, tmp_path):
    for only in ({"component": ["Seal", "Lid"]}, ["component=Seal", "component=Lid"]):
        ff.report(two_fmeas, tmp_path / "r.html", only=only)
        assert [item["key"] for item in data_of(tmp_path / "r.html")["items"]] == ["1", "4", "5"]
    with pytest.raises(ff.UsageError, match="--only is empty"):
        ff.report(two_fmeas, tmp_path / "r.html", only={})


@pytest.mark.slow
@pytest.mark.parametrize("release", ["format_1", "actions_0_2_0"])
def test_a_run_of_an_earlier_release_has_parts_too(tmp_path, release):
    out = shutil.copytree(ROOT / "tests" / "fixtures" / release / "published", tmp_path / "out", symlinks=True)
    with ff.connect(out) as connection:
        [(first,)] = connection.sql("select item from scores limit 1").fetchall()
    assert len(items_of(out, f"item={first}")) == 1
    assert report(out, "part.xlsx", "--only", f"item={first}").exists()
