-- What `fmea explain` reads from the current run.

-- name: item
-- Grain: the item's row of `scores`, if it has one.
select *
from scores
where item = $item

-- name: suggestions
-- The items that a mistyped name may stand for. Grain: one row per item, the likeliest first.
with folded as (
    select
        item,
        coalesce(description, failure_mode) as description,
        rank,
        lower(item) as name,
        lower(concat_ws(' ', item, description, failure_mode, component)) as texts
    from scores
),

compared as (
    select
        item,
        description,
        rank,
        name,
        -- $pattern is the typed name, whatever its punctuation and leading zeros.
        regexp_full_match(name, $pattern) as is_respelt,
        list_bool_and([contains(texts, lower(word)) for word in $words]) as has_words,
        jaro_winkler_similarity(name, lower($typed)) as similarity
    from folded
),

-- An edit distance judges a typo better, but is too slow for every item.
shortlist as (
    select *, case when has_words then 1 else similarity end as closeness
    from compared
    where is_respelt or has_words or similarity >= 0.6
    order by is_respelt desc, closeness desc, rank, item
    limit 1000
),

measured as (
    select *, damerau_levenshtein(left(name, 200), lower($typed)) as edits
    from shortlist
)

select item, description
from measured
where is_respelt or has_words or edits <= greatest(1, strlen($typed) // 3)
qualify is_respelt or not bool_or(is_respelt) over ()
order by
    case when has_words and edits > 1 then 1.5 else edits end,  -- after a slip of one key, before any worse one
    case when has_words then 1 else similarity end desc,
    rank,
    item
limit 5

-- name: review
-- Grain: one row if the item needs a second look, else none.
with chosen as materialized (
    select * from pinned.review_flags where item = $item
)

select reasons
from pinned.with_reasons('chosen')

-- name: rejects
-- Why one item was held back. Grain: one row per problem. The shorter location comes first, so row 9 precedes row 10.
select expert, factor, rule, message, location
from rejects
where item = $item
order by length(location), location, expert, factor, rule, message

-- name: comments
-- What the experts wrote about one item. Grain: one row per round and expert.
select round, expert, comment
from comments
where item = $item
order by round, expert

-- name: decisions
-- What meetings decided about one item. Grain: one row per decided rating, the oldest first.
select factor, rating, reason, decided_by, date, outcome, is_revised, experts_said, experts_rating
from decisions
where item = $item and factor is not null
order by date, factor, location

-- name: stated_masses
-- What the experts said of one item, as input rows. Grain: one row per expert, factor and focal element.
select
    item,
    expert,
    factor,
    rating::double as rating,
    rating_high::double as rating_high,
    stated_mass as mass
from masses
where item = $item and stated_mass is not null
order by expert, factor, rating, rating_high

-- name: rivals
-- What one item is ranked against. Grain: one row per other scored item.
select
    action_priority,
    columns([$method]) as score
from scores
where status = 'scored' and item <> $item
