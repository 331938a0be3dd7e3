-- Doubts about the FMEA's logic, as an auditor would raise them: one row per item and rule, sorted by the item's rank.
-- They change no score, and are no warnings.
--
-- The rules and their words are in sql/findings/checks.yaml.
--
-- Columns:
--   run_id: The run.
--   item: The item, whether it is scored or not.
--   document: Its document.
--   rule: The name of the [rule](findings.md#the-rules).
--   message: What was found, with the other row or the value, and what to check.
--   source: The file, and any sheet, that the item was read from. Null for a long table.
--   source_row: Its row there.
--   description: Its description, or else its failure mode.
--   rank: Its rank.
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
