"""The run's inputs and settings in words, for the page and the workbook alike."""

from fmea_frames._base.words import counted
from fmea_frames._model.methods import METHODS
from fmea_frames._model.priority import standard_table
from fmea_frames._model.settings import BY_ACTION_PRIORITY
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import clip, factor_name, source_name

_RATINGS = {"revised": ["The revised ones, after the actions"], "today": ["Today's, after the actions that are done"]}


def ranking_in_words(source: ReportSource) -> str:
    if source.settings["rank_by"] == BY_ACTION_PRIORITY:
        return "Action Priority, then rpn"
    return source.method


def inputs_in_brief(source: ReportSource) -> str:
    """No one form stands for a panel, so forms are counted."""
    inputs = source.manifest["inputs"]
    names = [clip(source_name(each["source"]), 80) for each in inputs if "round" not in each]
    parts = names[:1] + [f"{len(names) - 1} more"] * (len(names) > 1)
    if rounds := [each["round"] for each in inputs if "round" in each]:
        parts.append(counted(len(rounds), "form") + f" from {len(set(rounds))} rounds" * (len(set(rounds)) > 1))
    return " and ".join(parts)


def method_summaries(source: ReportSource) -> dict[str, str]:
    product = " × ".join(source.settings["factors"])
    return {name: METHODS[name].summary.replace("S × O × D", product) for name in source.settings["methods"]}


def settings_in_words(source: ReportSource) -> dict[str, list[str]]:
    """Each setting's name and its lines. A setting that played no part is left out."""
    manifest, settings = source.manifest, source.settings
    weights, decided = settings["factor_weights"], manifest["counts"].get("decided", 0)
    is_weighted = any(abs(weight - 1) > 1e-9 for weight in weights.values())
    spreading = [name for name in settings["methods"] if (by := METHODS[name].fusion) and by.evidence == "spread"]
    found = {
        "Input": [_input(each) for each in manifest["inputs"]],
        "Experts": [f"{manifest['counts']['experts']:,}"],
        "Ranked by": [ranking_in_words(source)],
        "Scale": [f"1 to {settings['scale']}"],
        "Factors": [", ".join(map(factor_name, settings["factors"]))],
        "Factor weights": [f"{factor_name(name)} {weights[name]:.3g}" for name in weights]
        if is_weighted
        else ["Equal"],
        "Expert weights": [_expert_weight(each) for each in settings["expert_weights"]] or ["Equal"],
        "Action Priority": _priority_table(settings),
        "Correlation": [f"{settings['correlation']} (for {', '.join(spreading)})"] * bool(spreading),
        "Ratings": _RATINGS.get(settings["ratings"], []),
        "Decided in a meeting": [counted(decided, "rating")] * bool(decided),
        "Labels": [f"{word} = {rating}" for word, rating in settings.get("labels", {}).items()],
        "Fractions": ["Split between the two nearest ratings"] * settings.get("split_fractions", False),
        "Tables": ["Scores only, without the experts' beliefs"] * settings["scores_only"],
        "As of": [manifest["as_of"]],
        "Run": [f"{manifest['run_id']}, made {manifest['created_at'][:16].replace('T', ' ')} UTC"],
        "Made by": [f"fmea-frames {manifest['product_version']}, {manifest['engine']} engine"],
    }
    return {name: lines for name, lines in found.items() if lines}


def _input(table: Row) -> str:
    name = source_name(table["source"])
    return f"{name.partition(', sheet ')[0] if 'round' in table else name}: {table['summary']}"


def _expert_weight(entry: Row) -> str:
    scope = f" on {factor_name(entry['factor'])}" if entry["factor"] else ""
    return f"{entry['weight']:g} for {entry['expert']}{scope}"


def _priority_table(settings: Row) -> list[str]:
    if not settings["action_priority"]:
        return ["None: give a rule with --high-if, or bands with --action-priority"]
    if settings.get("high_if"):
        return [f"{name} if {rule}" for name in ("High", "Medium") if (rule := settings[f"{name.lower()}_if"])]
    if settings["action_priority"] == standard_table().bands:
        return ["The AIAG and VDA table (2019)"]
    return [f"A custom table of {counted(len(settings['action_priority']), 'band')}, listed in the run's manifest.json"]
