"""The columns of the workbook's ranking and lists."""

from fmea_frames._model import contract
from fmea_frames._report.sheets import WorkbookColumn
from fmea_frames._report.source import ReportSource

DOCUMENT = WorkbookColumn("document", "Document", 20, wraps=True)
_SCORE = "0.00"
_TRUTH = '"TRUE";"TRUE";"FALSE"'  # LibreOffice would show 1 and 0
_COLUMNS = {
    column.name: column
    for column in (
        WorkbookColumn("rank", "Rank", 8, align="center"),
        WorkbookColumn("item", "Item", 24, wraps=True),
        DOCUMENT,
        WorkbookColumn("component", "Component", 24, wraps=True),
        WorkbookColumn("description", "Description", 36, wraps=True),
        WorkbookColumn("action_priority", "Action Priority", 9, is_priority=True),
        WorkbookColumn("rank_score", "Score", 10, "0.0000"),
        WorkbookColumn("pooled_rpn", "pooled_rpn", 13, "0.0000"),
        WorkbookColumn("status", "Status", 11, align="center"),
        WorkbookColumn("severity", "Severity", 10, _SCORE),
        WorkbookColumn("occurrence", "Occurrence", 13, _SCORE),
        WorkbookColumn("detection", "Detection", 11, _SCORE),
        WorkbookColumn("severity_max", "Highest severity", 10, "0"),
        WorkbookColumn("p_high", "Chance of High", 10, "0.0%"),
        WorkbookColumn("is_understated", "Understated", 13, _TRUTH),
        WorkbookColumn("rpn_low", "RPN low", 9, _SCORE),
        WorkbookColumn("rpn_high", "RPN high", 9, _SCORE),
        WorkbookColumn("expert_count", "Experts", 9),
        WorkbookColumn("disagreement", "Disagreement", 15, _SCORE),
        WorkbookColumn("ignorance", "Ignorance", 11, "0%"),
        WorkbookColumn("is_fallback", "Fusion fallback", 10, _TRUTH),
        WorkbookColumn("component_rank", "Rank in component"),
        WorkbookColumn("rank_best", "Best rank", 8, "0"),
        WorkbookColumn("rank_worst", "Worst rank", 8, "0"),
        WorkbookColumn("failure_mode", "Failure mode", 32, wraps=True),
        WorkbookColumn("effect", "Effect", 36, wraps=True),
        WorkbookColumn("cause", "Cause", 36, wraps=True),
        WorkbookColumn("source", "Source", 24),
        WorkbookColumn("source_row", "Source row", 9, align="center"),
    )
}
PRINTED_RANKING = list(_COLUMNS)[: list(_COLUMNS).index("detection") + 1]
"""More columns than these could not be read on one page's width."""
_NAMED = [
    _COLUMNS["rank"],
    WorkbookColumn("item", "Item", 12, wraps=True),
    DOCUMENT,
    WorkbookColumn("name", "Failure mode", 36, wraps=True),
]
LIST_COLUMNS = {
    "Review": [
        *(
            _COLUMNS[name]
            for name in ("rank", "item", "document", "component", "description", "action_priority", "rank_score")
        ),
        WorkbookColumn("is_urgent", "Urgent", 9, _TRUTH, align="center"),
        WorkbookColumn("reasons", "Reasons", 60, wraps=True),
        *(_COLUMNS[name] for name in ("severity_max", "disagreement", "rank_best", "rank_worst")),
    ],
    "Actions": [
        *_NAMED,
        _COLUMNS["action_priority"],
        WorkbookColumn("action", "Action", 46, wraps=True),
        WorkbookColumn("owner", "Owner", 20, wraps=True),
        WorkbookColumn("due_date", "Due"),
        WorkbookColumn("status", "Status", 14, wraps=True),
        WorkbookColumn("note", "Note", 11),
        WorkbookColumn("initial_rpn", "Initial RPN", 8, "0", align="center"),
        WorkbookColumn("today_rpn", "Today's RPN", 9, "0", align="center"),
        WorkbookColumn("today_priority", "Today's priority", 9, is_priority=True),
        WorkbookColumn("revised_rpn", "Revised RPN", 9, "0", align="center"),
        WorkbookColumn("revised_action_priority", "Revised priority", 9, is_priority=True),
    ],
    "Changes": [
        *_NAMED,
        WorkbookColumn("kind", "Kind", 8),
        WorkbookColumn("change", "Change", 16, wraps=True),
        WorkbookColumn("detail", "Detail", 42, wraps=True),
        WorkbookColumn("before", "Before", 22, wraps=True, align="left"),
        WorkbookColumn("now", "Now", 22, wraps=True, align="left"),
        WorkbookColumn("previous_rank", "Previous rank", 10, align="center"),
        WorkbookColumn("previous_action_priority", "Previous priority", 10, is_priority=True),
        _COLUMNS["action_priority"],
    ],
    "Findings": [
        *_NAMED,
        WorkbookColumn("source", "Source", 24, wraps=True),
        _COLUMNS["source_row"],
        WorkbookColumn("rule", "Rule", 27),
        WorkbookColumn("message", "Finding", 70, wraps=True),
    ],
    "Decisions": [
        *_NAMED,
        WorkbookColumn("factor", "Factor"),
        WorkbookColumn("rating", "Decided rating", 9, align="center"),
        WorkbookColumn("experts_said", "The experts say", 28, wraps=True),
        WorkbookColumn("reason", "Reason", 44, wraps=True),
        WorkbookColumn("decided_by", "Decided by", 16, wraps=True),
        WorkbookColumn("date", "Date"),
        WorkbookColumn("outcome", "Outcome", 20, wraps=True),
    ],
    "Comments": [
        *_NAMED,
        WorkbookColumn("round", "Round", 9, align="center"),
        WorkbookColumn("expert", "Expert", 14, wraps=True),
        WorkbookColumn("comment", "Comment", 80, wraps=True),
    ],
    "Rejects": [
        _COLUMNS["item"],
        DOCUMENT,
        WorkbookColumn("expert", "Expert", 14),
        WorkbookColumn("factor", "Factor"),
        WorkbookColumn("rule", "Rule", 22),
        WorkbookColumn("message", "Message", 70, wraps=True),
        WorkbookColumn("location", "Location", 40, wraps=True),
    ],
}


def ranking_columns(source: ReportSource, *, has_documents: bool) -> list[WorkbookColumn]:
    """The columns of `scores` that hold anything, the decision first; those from --items follow."""
    [filled] = source.rows("workbook/filled_columns")
    if not source.totals["fallback"]:  # another method's is of no concern
        filled["is_fallback"] = 0
    own = {column.name for column in contract.columns("scores")}
    methods = source.settings["methods"]
    columns = [
        *_COLUMNS.values(),
        *(
            WorkbookColumn(method, method, max(10, len(method) + 2), "0.0000")
            for method in methods
            if method not in _COLUMNS
        ),
        *(WorkbookColumn(f"{method}_rank", f"{method} rank", max(10, len(method) + 2)) for method in methods),
        *(WorkbookColumn(name, name, 18) for name in filled if name not in own),
    ]
    if not has_documents:  # the same name on every row is not worth a place on paper
        columns.sort(key=lambda column: column is DOCUMENT)
    return [column for column in columns if filled[column.name]]
