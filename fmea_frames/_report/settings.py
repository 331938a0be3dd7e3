"""The run's inputs and settings in words, for the page and the workbook alike."""

from fmea_frames._report.source import Row, Source
from fmea_frames._report.words import factor_name, source_name
from fmea_frames._score.methods import METHODS
from fmea_frames._score.priority import standard_table
from fmea_frames._settings import BY_ACTION_PRIORITY
from fmea_frames._words import counted


def ranking_in_words(source: Source) -> str:
    if source.settings["rank_by"] == BY_ACTION_PRIORITY:
        return "Action Priority, then rpn"
    return source.method


def method_summaries(source: Source) -> dict[str, str]:
    summaries = {name: METHODS[name].summary for name in source.settings["methods"]}
    if "rpn" in summaries:  # its own summary names the three classic factors
        summaries["rpn"] = summaries["rpn"].replace("S × O × D", " × ".join(source.settings["factors"]))
    return summaries


def settings_in_words(source: Source) -> dict[str, list[str]]:
    """Each setting's name and its lines. A setting that played no part is left out."""
    manifest, settings = source.manifest, source.settings
    weights = settings["factor_weights"]
    is_weighted = any(abs(weight - 1) > 1e-9 for weight in weights.values())
    found = {
        "Input": [f"{source_name(each['source'])}: {each['summary']}" for each in manifest["inputs"]],
        "Experts": [f"{manifest['counts']['experts']:,}"],
        "Ranked by": [ranking_in_words(source)],
        "Scale": [f"1 to {settings['scale']}"],
        "Factors": [", ".join(map(factor_name, settings["factors"]))],
        "Factor weights": [f"{factor_name(name)} {weights[name]:.3g}" for name in weights]
        if is_weighted
        else ["Equal"],
        "Expert weights": [_expert_weight(each) for each in settings["expert_weights"]] or ["Equal"],
        "Action Priority": [_priority_table(settings)],
        "Correlation": [f"{settings['correlation']} (for gaussian_rpn)"] * ("gaussian_rpn" in settings["methods"]),
        "Ratings": ["The revised ones, after the actions"] * (settings["ratings"] == "revised"),
        "Tables": ["Scores only, without the experts' beliefs"] * settings["scores_only"],
        "As of": [manifest["as_of"]],
        "Run": [f"{manifest['run_id']}, made {manifest['created_at'][:16].replace('T', ' ')} UTC"],
        "Made by": [f"fmea-frames {manifest['product_version']}, {manifest['engine']} engine"],
    }
    return {name: lines for name, lines in found.items() if lines}


def _expert_weight(entry: Row) -> str:
    scope = f" on {factor_name(entry['factor'])}" if entry["factor"] else ""
    return f"{entry['weight']:g} for {entry['expert']}{scope}"


def _priority_table(settings: Row) -> str:
    if not settings["action_priority"]:
        return "None: it needs S, O and D, and a table for the scale"
    if settings["action_priority"] == standard_table().bands:
        return "The AIAG and VDA table (2019)"
    return f"A custom table of {counted(len(settings['action_priority']), 'band')}, listed in the run's manifest.json"
