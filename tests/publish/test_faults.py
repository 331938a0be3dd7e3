"""Real processes that die, fail or race while they publish."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.command import FMEA, ROOT, fmea, fmea_process, publish
from tests.support.folders import names, ratings_file, whole_run

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals, limits and /proc"),
]

STAGES = {
    "writing the first table": ("write_table", "", 0),
    "writing the last table": ("write_table", "", -1),
    "flushing the tables": ("fsync", "scores.parquet", 0),
    "moving the run into place": ("rename", "/runs/", 0),
    "making the link": ("symlink", "", 0),
    "switching current": ("replace", "/current", 0),
    "flushing the switch": ("fsync", "", -1),
    "pruning": ("rename", "pruned", 0),
    "removing the work folder": ("rmdir", "", 0),
}


def crash(fault, step, source, out):
    arguments = [fault, step, "score", source, "--out", out, "--keep", 1, "--quiet"]
    return subprocess.run(
        [sys.executable, "-m", "tests.publish.crash", *map(str, arguments)], capture_output=True, text=True, cwd=ROOT
    )


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """Last night's folder, tonight's input, and the changes to the disk that an undisturbed run makes."""
    folder = tmp_path_factory.mktemp("night")
    last_night = publish(ratings_file(folder / "old.parquet", 5), folder / "last")
    source = ratings_file(folder / "new.parquet", 9)
    done = crash("none", 0, source, shutil.copytree(last_night, folder / "calm", symlinks=True))
    assert done.returncode == 0, done.stderr
    return last_night, source, [line.partition(" ")[::2] for line in done.stdout.splitlines()]


def step_of(stage, changes):
    call, place, which = STAGES[stage]
    return [n for n, (name, path) in enumerate(changes, 1) if name == call and place in path][which]


def test_every_file_and_folder_is_flushed_before_current_moves(night):
    changes = night[2]
    switch, move = step_of("switching current", changes), step_of("moving the run into place", changes)
    before_move = {os.path.basename(path) for name, path in changes[:move] if name == "fsync"}  # noqa: PTH119
    assert {*names(night[0] / "current"), "tables"} <= before_move
    assert any(name == "fsync" and path.endswith("/runs") for name, path in changes[move:switch])
    assert any(name == "fsync" and path.endswith("/calm") for name, path in changes[switch:])


@pytest.mark.parametrize(
    ("fault", "stage"),
    [
        *(("SIGKILL", stage) for stage in STAGES),
        *(("SIGTERM", stage) for stage in ("writing the first table", "flushing the tables", "switching current")),
        *(
            ("ENOSPC", stage)
            for stage in ("flushing the tables", "switching current", "flushing the switch", "pruning")
        ),
    ],
)
def test_a_fault_at_each_stage_leaves_one_whole_run(night, tmp_path, fault, stage):
    last_night, source, changes = night
    out = shutil.copytree(last_night, tmp_path / "out", symlinks=True)
    (out / "runs" / "notes.txt").write_text("mine")
    step = step_of(stage, changes)
    done = crash(fault, step, source, out)

    last_chance = step_of("flushing the tables" if fault == "SIGTERM" else "switching current", changes)
    is_published = step > last_chance
    statuses = {"SIGKILL": (-signal.SIGKILL,) * 2, "SIGTERM": (143, 0), "ENOSPC": (6, 0)}
    assert done.returncode == statuses[fault][is_published], done.stderr
    assert "Traceback" not in done.stderr
    survivor = whole_run(out / "current")
    assert survivor["counts"]["items"] == (9 if is_published else 5)
    if done.returncode > 0:
        assert names(out) == [".fmea-lock", "current", "runs"]

    publish(source, out)
    assert names(out) == [".fmea-lock", "current", "runs"]
    runs = {whole_run(run)["run_id"] for run in (out / "runs").iterdir() if run.is_dir()}
    assert runs - set(names(last_night / "runs")) <= {survivor["run_id"], whole_run(out / "current")["run_id"]}
    assert (out / "runs" / "notes.txt").read_text() == "mine"


def test_a_write_that_fails_halfway_is_status_6(tmp_path):
    import resource

    out = publish(ratings_file(tmp_path / "small.parquet", 5), tmp_path / "out")
    done = fmea_process(
        *("score", ratings_file(tmp_path / "big.parquet", 5000), "--out", out),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
    )
    assert done.returncode == 6
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert whole_run(out / "current")["counts"]["items"] == 5
    assert (names(out), len(names(out / "runs"))) == ([".fmea-lock", "current", "runs"], 1)


def test_a_full_log_does_not_change_the_status(tmp_path):
    source = ratings_file(tmp_path / "in.parquet", 5)
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run([*FMEA, "score", source, "--out", tmp_path / "out"], stdout=full, stderr=full)
    assert done.returncode == 0
    assert whole_run(tmp_path / "out" / "current")["counts"]["items"] == 5


@pytest.mark.parametrize("out", ["file", "file/below", "/proc/self/nowhere"])
def test_a_place_that_cannot_be_written_is_status_6(tmp_path, out):
    (tmp_path / "file").write_text("mine")
    done = fmea("score", ratings_file(tmp_path / "in.parquet", 5), "--out", tmp_path / out)
    assert (done.returncode, (tmp_path / "file").read_text()) == (6, "mine")


def test_a_second_writer_is_turned_away_and_a_dead_one_blocks_nobody(night, tmp_path):
    _, source, changes = night
    arguments = ["SIGSTOP", step_of("writing the last table", changes), "score", source, "--out", tmp_path]
    with subprocess.Popen([sys.executable, "-m", "tests.publish.crash", *map(str, arguments)], cwd=ROOT) as first:
        try:
            assert os.WIFSTOPPED(os.waitpid(first.pid, os.WUNTRACED)[1])
            second = fmea_process("score", source, "--out", tmp_path)
            assert second.returncode == 5
            assert "Another run is writing" in second.stderr
            assert len(names(tmp_path / ".fmea-work")) == 1
        finally:
            first.kill()
    assert whole_run(publish(source, tmp_path) / "current")["counts"]["items"] == 9


def test_a_reader_sees_whole_runs_through_twenty_publishes(tmp_path):
    out = publish(ratings_file(tmp_path / "0.parquet", 1), tmp_path / "out")
    sources = [str(ratings_file(tmp_path / f"{n}.parquet", n + 1)) for n in range(1, 21)]
    script = (
        "import sys; from fmea_frames._cli.main import main;"
        "sys.exit(max(main(['score', source, '--out', sys.argv[1], '--quiet']) for source in sys.argv[2:]))"
    )
    seen = []
    with ThreadPoolExecutor() as pool:
        writer = pool.submit(subprocess.run, [sys.executable, "-c", script, out, *sources], capture_output=True)
        while not writer.done():
            seen.append(whole_run(out / "current")["counts"]["items"])
            time.sleep(0.01)
    assert writer.result().returncode == 0
    assert seen == sorted(seen)
    assert len(set(seen)) > 5
    assert whole_run(out / "current")["counts"]["items"] == 21
