"""An option is declared once, and whichever way it is given, it reaches the job."""

import inspect
import json
import re
from dataclasses import fields, make_dataclass
from datetime import date
from pathlib import Path

import pytest

import fmea_frames as ff
from fmea_frames import _api
from fmea_frames._engine import logged_job
from fmea_frames._model.job_options import OPTIONS, ReadOptions
from fmea_frames._model.option import declared
from fmea_frames._model.settings import ScoringSettings
from tests.support.command import ROOT, ROTOR_BLADES, fmea

# By flag: as typed, as passed in Python, and as the job must see it. None of them is the default.
SAMPLES = {
    "input": ("other.csv", [Path("other.csv")], ("other.csv",)),
    "sheet": ("Pump", "Pump", "Pump"),
    "layout": ("l.toml", Path("l.toml"), Path("l.toml")),
    "column": ("severity=Harm", {"severity": "Harm"}, {"severity": "Harm"}),
    "key": ("doc,line", ["doc", "line"], ("doc", "line")),
    "carry": ("plant", "plant", ("plant",)),
    "rules": ("r.yaml", Path("r.yaml"), Path("r.yaml")),
    "actions": ("a.csv", Path("a.csv"), Path("a.csv")),
    "decisions": ("d.csv", Path("d.csv"), Path("d.csv")),
    "high-if": ("S > 8", "S > 8", "S > 8"),
    "medium-if": ("S > 5", "S > 5", "S > 5"),
    "weights-sql": ("from w", "from w", "from w"),
    "items-sql": ("i.sql", Path("i.sql"), Path("i.sql")),
    "actions-sql": ("from a", "from a", "from a"),
    "ratings": ("revised", "revised", "revised"),
    "expert-from": ("file", "file", "file"),
    "labels": ("Low=2,Mid=4-6", {"Low": 2, "Mid": (4, 6)}, {"Low": "2", "Mid": "4-6"}),
    "split-fractions": (True, True, True),
    "table": ("t", "t", "t"),
    "sql": ("from t", "from t", "from t"),
    "weights": ("w.csv", Path("w.csv"), Path("w.csv")),
    "items": ("i.csv", Path("i.csv"), Path("i.csv")),
    "action-priority": ("a.csv", Path("a.csv"), Path("a.csv")),
    "scale": ("12", 12, 12),
    "correlation": ("strong", "strong", "strong"),
    "factors": ("S,O", ("S", "O"), ("S", "O")),
    "factor-weights": ("S=4", {"S": 4}, (2, 0.5, 0.5)),
    "methods": ("rpn", ["rpn"], ("rpn",)),
    "rank-by": ("rpn", "rpn", "rpn"),
    "scores-only": (True, True, True),
    "out": ("elsewhere", Path("elsewhere"), Path("elsewhere")),
    "as-of": ("2024-03-05", date(2024, 3, 5), date(2024, 3, 5)),
    "max-rejected": ("5%", 0.05, 0.05),
    "max-shrink": ("0", 0, 0),
    "max-lost-ratings": ("20%", 0.2, 0.2),
    "keep-monthly": ("12", 12, 12),
    "strict": (True, True, True),
    "keep": ("3", 3, 3),
    "engine": ("spark", "spark", "spark"),
    "quiet": (True, True, True),
    "json": (True, True, True),
}
SIDE_QUERIES = {"weights_sql", "items_sql", "actions_sql"}
READING, SCORING = ({field.name for field in fields(holder)} for holder in (ReadOptions, ScoringSettings))


class Reached(SystemExit):
    """Stops the job at its door, with what it was given."""


def stop(*given):
    raise Reached(given)


def seen(options, name):
    return getattr(options.reading if name in READING else options.settings if name in SCORING else options, name)


def keywords(function):
    return {
        name: each for name, each in inspect.signature(function).parameters.items() if each.kind == each.KEYWORD_ONLY
    }


def by_flag(given):
    source = given.pop("input")
    flags = [f"--{flag}" if value is True else f"--{flag}={value}" for flag, value in given.items()]
    return fmea("score", source, *flags).returncode[0]


def by_file(given):
    Path("job.toml").write_text("\n".join(f"{flag} = {json.dumps(value)}" for flag, value in given.items()))
    return fmea("score", "--config", "job.toml").returncode[0]


def by_keyword(given):
    with pytest.raises(Reached) as reached:
        ff.run(given.pop("input"), **{OPTIONS[flag].name: value for flag, value in given.items()})
    return reached.value.code[0]


@pytest.mark.parametrize("flag", OPTIONS)
def test_every_option_reaches_the_job_in_every_way(flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logged_job, "run_job", stop)
    (typed, passed, expected), name, least = SAMPLES[flag], OPTIONS[flag].name, {"input": "in.csv", "out": "out"}
    assert seen(by_flag({**least}), name) != expected
    assert seen(by_flag({**least, flag: typed}), name) == expected
    assert seen(by_file({**least, flag: typed}), name) == expected
    if flag != "json":
        assert seen(by_keyword({**least, flag: passed}), name) == expected


def test_the_job_uses_every_option():
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "fmea_frames").rglob("*.py"))
    used = set(re.findall(r"\b(?:options|request|reading|settings)\.(\w+)", source))
    assert {option.name for option in OPTIONS.values()} - used == SIDE_QUERIES  # `side_queries` gives those by kind


def test_a_field_cannot_go_without_an_option():
    with pytest.raises(ValueError):
        list(declared(make_dataclass("Options", [("forgotten", int, 0)])))


def test_the_keywords_of_score_and_read_are_the_declared_ones():
    assert keywords(ff.score).keys() == SCORING | READING | SIDE_QUERIES | {
        "decisions",
        "weights",
        "items",
        "actions",
        "action_priority",
    }
    assert keywords(ff.read).keys() - SCORING == READING - {"rules"}  # `read` checks nothing
    defaults = {option.name: option.default for option in OPTIONS.values()}
    for name, keyword in [*keywords(ff.score).items(), *keywords(ff.read).items()]:
        assert keyword.default in (None, defaults[name])


@pytest.mark.parametrize("function", [ff.score, ff.read])
def test_score_and_read_pass_their_keywords_on(function, monkeypatch):
    monkeypatch.setattr(_api, "open_source", stop)
    monkeypatch.setattr(_api, "prepared", lambda options: stop(options.inputs, options.reading, options.settings))
    for option in OPTIONS.values():
        if option.name in keywords(function).keys() & (READING | SCORING):
            _, passed, expected = SAMPLES[option.flag]
            with pytest.raises(Reached) as reached:
                function(ROTOR_BLADES, **{option.name: passed})
            _, reading, settings = reached.value.code
            assert getattr(reading if option.name in READING else settings, option.name) == expected


def test_the_docstrings_explain_every_argument():
    def explained(*functions):
        return {name for function in functions for name in re.findall(r"(?m)^ +\**(\w+): ", function.__doc__)}

    for function in (ff.score, ff.read, ff.run, ff.connect):
        assert inspect.signature(function).parameters.keys() <= explained(function, *[ff.read] * (function is ff.score))
    assert {option.name for option in OPTIONS.values()} - explained(ff.score, ff.read, ff.run) == {"inputs", "json"}
