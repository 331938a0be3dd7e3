-- Grain: one line of CSV per row of the answer. A null is an empty field, and an empty text is "".
with texts as (
    select columns(*)::varchar
    from answer
),

-- A spreadsheet runs a field that starts like a formula, unless an apostrophe comes first. A negative number is safe.
defused as (
    select
        case
            when not regexp_matches(columns(*), '^(?:[\t\r]|[\s\pZ\x{feff}]*[-=+@＝＋－＠])') then columns(*)
            when regexp_full_match(columns(*), '-\d+(?:\.\d+)?(?:e[-+]?\d+)?') then columns(*)
            else '''' || columns(*)
        end
    from texts
),

fields as (
    select
        case
            when regexp_matches(columns(*), '[",;\t\r\n]|^$') then '"' || replace(columns(*), '"', '""') || '"'
            else coalesce(columns(*), '')
        end
    from defused
)

-- Readers skip a blank line, so a lone null is written as an empty text.
select coalesce(nullif(concat_ws(',', *columns(*)), ''), '""') as line
from fields
