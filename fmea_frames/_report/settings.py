"""The run's inputs and settings in words, for the page and the workbook alike."""

from collections.abc import Callable

from fmea_frames._base.words import counted
from fmea_frames._model import old_releases
from fmea_frames._model.methods import METHODS
from fmea_frames._model.priority import standard_table
from fmea_frames._model.settings import BY_ACTION_PRIORITY, are_unequal
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import clip, factor_name, source_name

_RATINGS = {
    "initial": "The initial ones",
    "revised": "The revised ones, after the actions",
    "today": "Today's, after the actions that are done",
}


def ranking_in_words(source: ReportSource) -> str:
    return _ranking(source.settings)[0]


def inputs_in_brief(source: ReportSource) -> str:
    """The inputs in a few words: the first file, and how many other files and forms there are."""
    if source.part:
        return f"only {source.part}"
    inputs = source.manifest["inputs"]
    names = [clip(source_name(each["source"]), 80) for each in inputs if "round" not in each]
    parts = names[:1] + [f"{len(names) - 1} more"] * (len(names) > 1)
    if rounds := [each["round"] for each in inputs if "round" in each]:
        parts.append(counted(len(rounds), "form") + f" from {len(set(rounds))} rounds" * (len(set(rounds)) > 1))
    return " and ".join(parts)


def is_weighted(settings: Row) -> bool:
    return are_unequal(settings["factor_weights"].values())


def product_in_words(settings: Row) -> str:
    """What the methods multiply, as in "S × O × D", or with weights "S^1.5 × O^0.75 × D^0.75"."""
    powers = {name: f"^{settings['factor_weights'][name]:.3g}" for name in settings["factors"]}
    return " × ".join(name + power * (power != "^1") for name, power in powers.items())


def method_summaries(source: ReportSource) -> dict[str, str]:
    product = product_in_words(source.settings)
    return {name: METHODS[name].summary.replace("S × O × D", product) for name in source.settings["methods"]}


def settings_in_words(source: ReportSource) -> dict[str, list[str]]:
    """Each setting's name and its lines. A setting that played no part is left out."""
    manifest, settings = source.manifest, source.settings
    decided = manifest["counts"].get("decided", 0)
    chosen = {name: describe(settings) for name, describe in _SETTINGS.items() if name != "Methods"}
    spreading = [name for name in settings["methods"] if (by := METHODS[name].fusion) and by.evidence == "spread"]
    chosen["Correlation"] = [f"{settings['correlation']} (for {', '.join(spreading)})"] * bool(spreading)
    chosen["Factors"] = [", ".join(chosen["Factors"])]
    chosen["Ratings"] *= settings["ratings"] != "initial"
    found = {
        "Only": [f"The items with {source.part}. Their ranks are those in the whole run."] * bool(source.part),
        "Input": [_input(each) for each in manifest["inputs"]],
        "Experts": [f"{manifest['counts']['experts']:,}"],
        **chosen,
        "Changed settings": changed_settings(source),
        "Decided in a meeting": [counted(decided, "rating")] * bool(decided),
        "Tables": ["Scores only, without the experts' beliefs"] * settings["scores_only"],
        "As of": [manifest["as_of"]],
        "Run": [f"{manifest['run_id']}, made {manifest['created_at'][:16].replace('T', ' ')} UTC"],
        "Made by": [f"fmea-frames {manifest['product_version']}, {manifest['engine']} engine"],
    }
    return {name: lines for name, lines in found.items() if lines}


def changed_settings(source: ReportSource) -> list[str]:
    """A line for each setting that differs from the compared run's, as in "Scale: 1 to 5 → 1 to 10"."""
    before, now = source.earlier_settings, source.settings
    if before is None or not source.compared["is_settings_changed"]:
        return []
    found = []
    for name, describe in _SETTINGS.items():
        was, lines = describe(before), describe(now)
        if name == "Methods" and set(old_releases.METHODS) <= set(was) & set(lines):
            continue  # a later release computes more by default
        if set(was) != set(lines):
            gone, come = ([line for line in one if line not in other] for one, other in ((was, lines), (lines, was)))
            found.append(f"{name}: {', '.join(gone) or 'none'} → {', '.join(come) or 'none'}")
        elif name == "Action Priority" and before["action_priority"] != now["action_priority"] and not now["high_if"]:
            found.append("Action Priority: the table has other bands")
    return found or ["A weight, by too little to show or for an expert of other items"]


def _input(table: Row) -> str:
    name = source_name(table["source"])
    return f"{name.partition(', sheet ')[0] if 'round' in table else name}: {table['summary']}"


def _ranking(settings: Row) -> list[str]:
    return ["Action Priority, then rpn" if settings["rank_by"] == BY_ACTION_PRIORITY else settings["rank_by"]]


def _factor_weights(settings: Row) -> list[str]:
    weights = settings["factor_weights"].items()
    return [f"{factor_name(name)} {weight:.3g}" for name, weight in weights] if is_weighted(settings) else ["Equal"]


def _expert_weights(settings: Row) -> list[str]:
    lines = [
        f"{entry['weight']:g} for {entry['expert']}"
        + (f" on {factor_name(entry['factor'])}" if entry["factor"] else "")
        for entry in settings["expert_weights"]
    ]
    return [*lines, *["Some that this part does not list"] * settings.get("has_other_weights", False)] or ["Equal"]


def _priority_table(settings: Row) -> list[str]:
    if not settings["action_priority"]:
        return ["None: give a rule with --high-if, or bands with --action-priority"]
    if settings["high_if"]:
        return [f"{name} if {rule}" for name in ("High", "Medium") if (rule := settings[f"{name.lower()}_if"])]
    if settings["action_priority"] == standard_table().bands:
        return ["The AIAG and VDA table (2019)"]
    return [f"A custom table of {counted(len(settings['action_priority']), 'band')}, listed in the run's manifest.json"]


# The lines that describe each setting.
_SETTINGS: dict[str, Callable[[Row], list[str]]] = {
    "Ranked by": _ranking,
    "Methods": lambda settings: settings["methods"],
    "Scale": lambda settings: [f"1 to {settings['scale']}"],
    "Factors": lambda settings: [factor_name(factor) for factor in settings["factors"]],
    "Factor weights": _factor_weights,
    "Expert weights": _expert_weights,
    "Action Priority": _priority_table,
    "Correlation": lambda settings: [settings["correlation"]],
    "Ratings": lambda settings: [_RATINGS[settings["ratings"]]],
    "Labels": lambda settings: [f"{word} = {rating}" for word, rating in settings["labels"].items()],
    "Fractions": lambda settings: ["Split between the two nearest ratings"] * settings["split_fractions"],
    "Key": lambda settings: [" + ".join(settings["key"])] if settings["key"] else [],
}
