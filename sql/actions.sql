-- What the questions and the report about actions build on. These views and macros are private, in the schema `pinned`.

-- name: opens_with
-- Whether a status opens with one of the words, so that "Done 3 May" counts, and "not done" or "50% done" does not.
-- Chinese, Japanese and Korean put a "not" on either side, so there the word must stand alone as well.
create macro pinned.opens_with(status, words) as coalesce(
    regexp_matches(
        strip_accents(lower(nfc_normalize(status))),
        '^[^\pL\pN]*(\d[.):]? *-? *|100 ?% *)?((action|already|fully|all|is|was) )*('
        || strip_accents(words) || ')($|[^\pL?])'
    )
    and not regexp_matches(
        lower(status),
        '(^|[^\d.,])\d{1,2}([.,]\d+)? ?%|\?|\b(part(ly|ial\w*)|in part|teilweise|partiel\w*|parcial\w*|parzial\w*'
        || '|re-?opened|pending|complete (by|in|before))\b'
    ),
    false
);

-- name: is_done
create macro pinned.is_done(status) as coalesce(
    regexp_full_match(trim(status), '100([.,]0+)? ?%|[✓✔✅☑]\x{FE0F}?')
    or pinned.opens_with(
        status,
        'done|completed?|closed|finished|implemented|resolved|verified|validated|fixed|yes|true'
        || '|erledigt|abgeschlossen|umgesetzt|geschlossen|fertig|ja'
        || '|faite?|terminée?|clôturée?|close?$|soldée?|réalisée?|achevée?|fermée?|effectuée?|oui'
        || '|hech[oa]|(complet|cerr|termin|finaliz|realiz|implement|implant|encerr|fech)ad[oa]|complet[oa]|sí$'
        || '|concluíd[oa]|feit[oa]|sim|fatt[oa]|(complet|attu|termin|implement)at[oa]|chius[oa]|conclus[oa]'
        || '|(zakończ|wdroż)on[eoay]|(wykon|zrealizow)an[eoay]|zamknięt[eoay]|tak'
        || '|已?(完成|关闭|關閉|结案|結案)|已(实施|實施)|完了|完了済み?|(実施|対策|対応)?済み?|クローズ|(조치 ?)?완료됨?|종결|종료'
    ),
    false
);

-- name: is_cancelled
create macro pinned.is_cancelled(status) as pinned.opens_with(
    status,
    'cancell?ed|discarded|dropped|rejected|withdrawn|abandoned|obsolete|superseded|void|waived|won.?t (do|fix)'
    || '|(not|no longer) (needed|required|applicable)'
    || '|verworfen|storniert|abgebrochen|abgelehnt|entfällt|entfallen|annulée?|abandonnée?|rejetée?'
    || '|(cancel|anul|descart|rechaz|rejeit)ad[oa]|(annull|scart)at[oa]|anulowan[eoay]|odrzucon[eoay]'
    || '|已?(取消|放弃|放棄|作废)|中止|取り消し|却下|キャンセル|취소됨?|폐기'
);

-- name: is_overdue
-- On its due date an action is not yet overdue.
create macro pinned.is_overdue(due_date, status) as
    coalesce(due_date < pinned.run().as_of, false) and not pinned.is_done(status) and not pinned.is_cancelled(status);

-- name: actions
-- Grain: that of `actions`, even if a user has a table of that name.
create view pinned.actions with (defer_binding) as
select
    *,
    pinned.is_done(status) as is_done,
    pinned.is_cancelled(status) as is_cancelled,
    action is not null and pinned.is_overdue(due_date, status) as is_overdue
from query_table('memory.fmea_views.actions');

-- name: remaining_risk
-- Grain: one row per item with revised ratings. `is_done`: it has an action, and none is still open.
create view pinned.remaining_risk with (defer_binding) as
select
    item, revised_severity, revised_occurrence, revised_detection, revised_rpn, revised_action_priority,
    coalesce(bool_and(is_done) filter (action is not null and not is_cancelled), false) as is_done
from pinned.actions
where revised_rpn is not null
group by all;
