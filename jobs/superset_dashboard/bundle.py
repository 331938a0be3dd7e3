"""Turn dashboard.yaml and datasets.sql into the files of Superset's own import format."""

import re
import uuid
from pathlib import Path
from typing import Any

import yaml

Config = dict[str, Any]

HERE = Path(__file__).parent
DESIGN = yaml.safe_load((HERE / "dashboard.yaml").read_text(encoding="utf-8"))
_, *_PARTS = re.split(r"^-- name: (\w+)\n", (HERE / "datasets.sql").read_text(encoding="utf-8"), flags=re.MULTILINE)
DATASETS = {name: query.strip() for name, query in zip(_PARTS[::2], _PARTS[1::2], strict=True)}
CHARTS = [chart for row in DESIGN["rows"] for chart in row["charts"]]
NUMBERS = {chart["name"]: number for number, chart in enumerate(CHARTS, 1)}
DATABASE = "FMEA export"
_FILTERED = "fmea_items"  # the dataset whose values the filters offer


def bundle(url: str, schema: str, columns: dict[str, dict[str, str]]) -> dict[str, str]:
    """The text of each file. `columns` has the types of each dataset's columns."""
    files = {
        "metadata.yaml": {"type": "assets"},
        "databases/fmea.yaml": _database(url),
        **{f"datasets/{name}.yaml": _dataset(name, schema, columns[name]) for name in DATASETS},
        **{f"charts/{NUMBERS[chart['name']]}.yaml": _chart(chart) for chart in CHARTS},
        "dashboards/fmea.yaml": _dashboard(),
    }
    return {name: yaml.safe_dump({**config, "version": "1.0.0"}) for name, config in files.items()}


def _id(name: str) -> str:
    """The same every time, so that a second import updates the first."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"fmea-frames/{name}"))


def _chart_id(chart: Config) -> str:
    return _id(chart.get("first_name") or chart["name"])


def _database(url: str) -> Config:
    return {
        "uuid": _id(DATABASE),
        "database_name": DATABASE,
        "sqlalchemy_uri": url,
        "allow_csv_upload": False,
        "extra": {},
    }


def _dataset(name: str, schema: str, types: dict[str, str]) -> Config:
    return {
        "uuid": _id(name),
        "database_uuid": _id(DATABASE),
        "table_name": name,
        "schema": schema,
        "sql": DATASETS[name],
        "columns": [
            {"column_name": column, "type": dtype, "is_dttm": dtype == "date", "groupby": True, "filterable": True}
            for column, dtype in types.items()
        ],
        "metrics": [
            {"metric_name": metric, "expression": expression}
            for metric, expression in DESIGN["metrics"].get(name, {}).items()
        ],
    }


def _chart(chart: Config) -> Config:
    params = {"viz_type": chart["kind"], **DESIGN["kinds"].get(chart["kind"], {}), **chart["params"]}
    if "where" in chart:
        params["adhoc_filters"] = [{"clause": "WHERE", "expressionType": "SQL", "sqlExpression": chart["where"]}]
    return {
        "uuid": _chart_id(chart),
        "dataset_uuid": _id(chart["dataset"]),
        "slice_name": chart["name"],
        "viz_type": chart["kind"],
        "params": params,
    }


def _dashboard() -> Config:
    return {
        "uuid": _id(DESIGN["slug"]),
        "dashboard_title": DESIGN["title"],
        "slug": DESIGN["slug"],
        "published": True,
        "position": _position(),
        "metadata": {
            "label_colors": DESIGN["colors"],
            "cross_filters_enabled": False,
            "filter_bar_orientation": "HORIZONTAL",
            "native_filter_configuration": [_filter(each) for each in DESIGN["filters"]],
        },
    }


def _position() -> Config:
    position: Config = {"DASHBOARD_VERSION_KEY": "v2"}

    def add(name: str, kind: str, parents: list[str], **meta: object) -> list[str]:
        position[name] = {"id": name, "type": kind, "parents": parents, "children": [], "meta": meta}
        if parents:
            position[parents[-1]]["children"].append(name)
        return [*parents, name]

    grid = add("GRID_ID", "GRID", add("ROOT_ID", "ROOT", []))
    for index, row in enumerate(DESIGN["rows"]):
        parents = add(f"ROW-{index}", "ROW", grid, background="BACKGROUND_TRANSPARENT")
        for chart in row["charts"]:
            name, size = chart["name"], {"width": chart["width"], "height": row["height"]}
            add(
                f"CHART-{NUMBERS[name]}",
                "CHART",
                parents,
                chartId=NUMBERS[name],
                uuid=_chart_id(chart),
                sliceName=name,
                **size,
            )
    return position


def _filter(design: Config) -> Config:
    """One with a column offers its values. One without is a range of dates."""
    covered = set(design.get("only", NUMBERS)) - set(design.get("except", ()))
    column = design.get("column")
    return {
        "id": f"NATIVE_FILTER-{_id(design['name'])}",
        "type": "NATIVE_FILTER",
        "name": design["name"],
        "filterType": "filter_select" if column else "filter_time",
        "targets": [{"datasetUuid": _id(_FILTERED), "column": {"name": column}} if column else {}],
        "controlValues": {"multiSelect": True, "searchAllOptions": True} if column else {},
        "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
        "cascadeParentIds": [],
        "scope": {"rootPath": ["ROOT_ID"], "excluded": [NUMBERS[name] for name in NUMBERS if name not in covered]},
    }
