-- Doubts about the FMEA's logic, as an auditor would raise them: one row per item and rule, sorted by the item's rank.
-- They change no score, and are no warnings.
--
-- The rules and their words are in sql/findings/checks.yaml.
--
-- Columns:
--   run_id: The run.
--   item: The item, whether it is scored or not.
--   document: The item's document.
--   rule: The name of the [rule](sql.md).
--   message: What was found, and what to check.
--   source: The file, and any sheet, that the item was read from. Null for a long table.
--   source_row: Its row there.
--   description: The item's description, or else its failure mode.
--   rank: The item's rank. Null unless it is scored.
create view fmea_views.findings with (defer_binding) as
with facts as materialized (
    from pinned.audit_facts
),

found as (
    {{findings}}
)

select run_id, item, document, rule, message, source, source_row, description, rank
from found
inner join facts using (line)
order by line, position;
