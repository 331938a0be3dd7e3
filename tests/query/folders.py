"""Published folders written directly, for tests that need exact values in `scores` or a particular layout."""

import json
import shutil
from datetime import date

import polars as pl

from fmea_frames import connect
from fmea_frames._model import contract, old_releases
from fmea_frames._model.folder import new_run_id
from fmea_frames._runs.disk import list_runs
from tests.support.command import publish


def scored(item, score, rank=1, **others):
    plain = {"status": "scored", "rank_score": score, "nrpn": score, "rank_best": rank, "rank_worst": rank}
    return {"item": item, "rank": rank, **plain, **others}


def write_run(out, as_of, scores, *, extra=None, parts=0, digest="same", **settings):
    """Publish a --scores-only run. `extra` holds pass-through columns; `parts` splits the tables as Spark does."""
    run = out / "runs" / new_run_id(date.fromisoformat(as_of), len(list_runs(out / "runs")) + 1)
    run.mkdir(parents=True)
    frame = pl.DataFrame([{**row, "run_id": run.name} for row in scores], contract.polars_schema("scores"))
    frame = frame.hstack([pl.Series(name, values) for name, values in (extra or {}).items()])
    _write_table(run / "scores.parquet", frame, parts)
    _write_table(run / "rejects.parquet", pl.DataFrame(schema=contract.polars_schema("rejects")), min(parts, 1))
    defaults = {"scale": 10, "factors": ["S", "O", "D"], "methods": ["rpn", "nrpn"], "rank_by": "nrpn"}
    manifest = {
        "format_version": 1,
        "run_id": run.name,
        "as_of": as_of,
        "settings": {**defaults, "scores_only": True, **settings},
        "settings_digest": digest,
    }
    (run / "manifest.json").write_text(json.dumps(manifest))
    (out / "current").unlink(missing_ok=True)
    (out / "current").symlink_to(f"runs/{run.name}")
    return run


def _write_table(path, frame, parts):
    pieces = {path / f"part-{number:05d}.parquet": frame[number::parts] for number in range(parts)} or {path: frame}
    for file, piece in pieces.items():
        file.parent.mkdir(exist_ok=True)
        with file.open("wb") as sink:
            piece.write_parquet(sink)


def as_released(published, out):
    """A copy of a folder, with only the columns that version 0.1.0 stored."""
    shutil.copytree(published, out, symlinks=True)
    for table in ("scores", "assessments"):
        file = out / "current" / f"{table}.parquet"
        stored = pl.read_parquet(file.read_bytes())
        stored.select(name for name in stored.columns if name in old_releases.COLUMNS[table]).write_parquet(file)
    manifest = json.loads((file := out / "current" / "manifest.json").read_text())
    del manifest["known_methods"]
    manifest["settings"]["methods"].remove("pooled_rpn")
    file.write_text(json.dumps({**manifest, "product_version": "0.1.0"}))
    return out


def before_documents(run, **extra):
    """Make a run as version 0.2.0 stored it. Each keyword is a column of --items, with one value for all items."""
    stored = pl.read_parquet((run / "scores.parquet").read_bytes()).drop("document", "document_rank", "stated_scale")
    stored.with_columns(pl.lit(value).alias(name) for name, value in extra.items()).write_parquet(
        run / "scores.parquet"
    )
    manifest = json.loads((run / "manifest.json").read_text())
    manifest["settings"].pop("key", None)
    (run / "manifest.json").write_text(json.dumps({**manifest, "product_version": "0.2.0"}))


def rows(out, query):
    """The answer as a list of tuples."""
    with connect(out) as connection:
        return connection.execute(query).fetchall()


def records(out, query):
    """The answer as a list of dictionaries."""
    with connect(out) as connection:
        result = connection.execute(query)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def score_rows(out, lines, *options):
    """Score long-format rows for real: item,component,expert,factor,rating,rating_high,mass."""
    source = out.with_name("ratings.csv")
    source.write_text("\n".join(["item,component,expert,factor,rating,rating_high,mass", *lines, ""]))
    return publish(source, out, *options)


def sure(item, expert, s, o, d, component=""):
    return [f"{item},{component},{expert},{factor},{rating},," for factor, rating in zip("SOD", (s, o, d), strict=True)]
