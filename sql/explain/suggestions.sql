-- The items that a mistyped name may stand for. Grain: one row per item, the likeliest first.
with folded as (
    select
        item,
        description,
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
