-- Which item of one date is which item of the date before. An id alone cannot say: a running number shifts when a row
-- is inserted, and an id that is made from a row's text changes with every edit. docs/sql.md states the rules.

-- name: macros
-- Equal for equal texts. An item that is not described is known by its id alone.
create macro pinned.text_key(item, component, description, failure_mode, cause, effect) as if(
    failure_mode is null and description is null and cause is null,
    hash(item),
    hash(component, description, failure_mode, cause, effect)
);

-- An id that the reader makes for a row without one holds the first 39 characters of its failure mode.
create macro pinned.is_made_from(item, mode) as
    coalesce(contains(lower(item), lower(left(regexp_replace(mode, '[\s\pZ]+', ' ', 'g'), 39))), false);

create macro pinned.words(text) as regexp_extract_all(lower(strip_accents(coalesce(text, ''))), '[\pL\pM]+|\pN+');

create macro pinned.numbers(words) as list_filter(words, lambda word: regexp_matches(word, '^\pN'));

-- 0.86 lets "leaks" become "leaking" (0.87), and keeps "internal" from "external" (0.83).
create macro pinned.lost_words(words, others) as list_filter(
    words,
    lambda word: not coalesce(
        list_bool_or(list_transform(others, lambda other: jaro_winkler_similarity(word, other) >= 0.86)), false
    )
);

-- How far a text was edited. 0: not. 1: words were added, dropped, reordered or respelt. 10: words were replaced.
-- 100: a number was, as from "bearing 1" to "bearing 2", which names another thing.
create macro pinned.edit(was, now) as
    case
        when was = now then 0
        when not (
            list_has_all(pinned.numbers(was), pinned.numbers(now))
            or list_has_all(pinned.numbers(now), pinned.numbers(was))
        ) then 100
        when pinned.lost_words(was, now) = [] or pinned.lost_words(now, was) = [] then 1
        else 10
    end;

-- `sides` names a table with the scores of two dates for each `step`; `is_now` marks the later date.
-- Grain: one row per step and pair, new item or removed item, except for the items that simply kept their id.
create macro pinned.pairs(sides) as table
with keyed as not materialized (
    select *, pinned.text_key(item, component, description, failure_mode, cause, effect) as text_key
    from query_table(sides)
),

-- Most texts have one id, the same on both dates. Its two hashes cancel out, and those rows need no further look.
open_texts as (
    select step, text_key
    from keyed
    group by step, text_key
    having bit_xor(hash(item)) != 0 or count(*) > 2
),

entries as materialized (
    select
        step, is_now, item, source_row, text_key,
        hash(source) as sheet,
        hash(round(severity, 9), round(occurrence, 9), round(detection, 9)) as ratings,
        severity is not null as is_rated,
        pinned.is_made_from(item, coalesce(failure_mode, description, cause)) as has_made_id
    from keyed
    semi join open_texts using (step, text_key)
),

placed as materialized (
    select
        entries.*,
        coalesce(other.text_key = entries.text_key, false) as is_steady,
        coalesce(other.text_key != entries.text_key, false) as is_id_reused
    from entries
    left join entries as other
        on other.step = entries.step and other.item = entries.item and other.is_now = not entries.is_now
),

texts as materialized (
    select
        step, text_key,
        count(*) filter (is_steady) as steady_count,
        count(*) filter (not is_steady and not is_now) as lost_count,
        count(*) filter (not is_steady and is_now) as gained_count,
        bool_or(is_id_reused) as is_id_reused,
        bool_and(has_made_id) as has_made_ids
    from placed
    group by step, text_key
    having lost_count + gained_count > 0 or (has_made_ids and steady_count > 2)
),

-- Where a text has moved to or from an id that another text has too, ids are mere positions.
renumbered_sheets as materialized (
    select distinct step, sheet
    from placed
    inner join texts using (step, text_key)
    where texts.is_id_reused and lost_count > 0 and gained_count > 0 and steady_count = 0
),

unsettled as materialized (
    select
        placed.*,
        renumbered_sheets.step is not null as is_renumbered,
        -- Rows with one text keep their ids, unless there is a sign that those do not tell them apart.
        has_made_ids
        or (steady_count = 0 and lost_count = gained_count)
        or (texts.is_id_reused and (is_renumbered or (lost_count > 0 and gained_count > 0))) as follows_text
    from placed
    inner join texts using (step, text_key)
    left join renumbered_sheets using (step, sheet)
    where follows_text or not is_steady
),

-- First by equal texts. Of several rows with one text, those with equal ratings pair up first, each in their order.
by_text_and_ratings as materialized (
    select step, any_value(item) filter (is_now) as item, any_value(item) filter (not is_now) as previous_item
    from (
        select
            *,
            row_number() over (partition by step, is_now, text_key, ratings order by source_row, length(item), item)
                as nth
        from unsettled
        where follows_text
    )
    group by step, text_key, ratings, nth
    having count(*) = 2
),

after_ratings as materialized (
    select * from unsettled anti join pinned.paired('by_text_and_ratings') using (step, is_now, item)
),

by_text as materialized (
    select step, any_value(item) filter (is_now) as item, any_value(item) filter (not is_now) as previous_item
    from (
        select
            *,
            row_number() over (partition by step, is_now, text_key order by source_row, length(item), item) as nth
        from after_ratings
        where follows_text
    )
    group by step, text_key, nth
    having count(*) = 2
),

-- Then by like texts.
after_text as materialized (
    select
        unpaired.*,
        pinned.words(given.component) as component,
        pinned.words(coalesce(given.failure_mode, given.description)) as mode,
        pinned.words(given.cause) as cause,
        pinned.words(given.effect) as effect
    from (select * from after_ratings anti join pinned.paired('by_text') using (step, is_now, item)) as unpaired
    inner join query_table(sides) as given using (step, is_now, item)
),

-- Only rows that share something are compared. What more than 30 rows of a date share is no clue. After a mass edit
-- that limit falls, as far as 1, so that the comparisons stay near 100,000 for each kind of clue.
clues as materialized (
    select step, is_now, item, clue
    from (
        select
            step, is_now, item,
            greatest(1, least(30, 200_000 // count(*) over (partition by step))) as most_rows,
            unnest([
                hash(0, item), hash(1, component), hash(2, component, mode), hash(3, component, cause),
                hash(4, mode, cause), hash(5, component, mode, cause)
            ]) as clue
        from after_text
        where mode != [] or cause != []
    )
    qualify count(*) over (partition by step, is_now, clue) <= most_rows
),

compared as materialized (
    select
        now.step, now.item, was.item as previous_item,
        now.item = was.item as has_same_id,
        now.has_made_id or was.has_made_id or now.is_renumbered as has_loose_id,
        now.is_rated and now.ratings = was.ratings as has_same_ratings,
        (now.mode = was.mode and now.mode != []) or (now.cause = was.cause and now.cause != []) as keeps_a_text,
        pinned.edit(was.component, now.component) + pinned.edit(was.mode, now.mode) + pinned.edit(was.cause, now.cause)
            as edits,
        now.effect != was.effect as has_other_effect
    from (
        select distinct now.step, now.item, was.item as previous_item
        from clues as now
        inner join clues as was on now.step = was.step and now.clue = was.clue and now.is_now and not was.is_now
    ) as candidates
    inner join after_text as now on now.step = candidates.step and now.item = candidates.item and now.is_now
    inner join after_text as was
        on was.step = candidates.step and was.item = candidates.previous_item and not was.is_now
    -- Two ids of the user's own, of which one went and one came, are two items.
    where now.has_made_id or was.has_made_id or now.is_id_reused or was.is_id_reused
),

likely as (
    select
        *,
        -- Compared in this order. An id of the user's own comes before any likeness but that of equal words.
        [
            (edits > 0)::int, (has_loose_id or not has_same_id)::int, edits, has_other_effect::int,
            (not has_same_id)::int, (not has_same_ratings)::int
        ] as distance
    from compared
    -- One text may be put in other words, if all else speaks for the pair.
    where edits < 10 or (edits = 10 and keeps_a_text and has_loose_id and (has_same_ratings or has_same_id))
),

by_likeness as materialized (
    select step, item, previous_item
    from likely
    -- Each is the other's nearest, without a tie: a window's frame ends with the last of equal rows.
    qualify count(*) over (partition by step, item order by distance) = 1
        and count(*) over (partition by step, previous_item order by distance) = 1
),

-- Last by id, where ids are more than positions.
rest as (
    select step, any_value(item) filter (is_now) as item, any_value(item) filter (not is_now) as previous_item
    from (select * from after_text anti join pinned.paired('by_likeness') using (step, is_now, item)) as unpaired
    group by step, unpaired.item, if(is_renumbered, is_now, null)
)

select *
from (from by_text_and_ratings union all from by_text union all from by_likeness union all from rest)
where item is distinct from previous_item;

-- Grain: one row per item of a date that the table `pairs` has paired.
create macro pinned.paired(pairs) as table
select step, unnest([true, false]) as is_now, unnest([item, previous_item]) as item
from query_table(pairs);

-- name: earlier_ids
-- Grain: one row per item that is H now and span of dates in `history` in which it had one id.
create view pinned.earlier_ids with (defer_binding) as
with recursive dates as materialized (
    select as_of, row_number() over (order by as_of) as step
    from (select distinct as_of from history)
),

described as not materialized (
    select
        step, item, component, description, failure_mode, cause, effect, severity, occurrence, detection, source,
        source_row, pinned.text_key(item, component, description, failure_mode, cause, effect) as text_key
    from history
    inner join dates using (as_of)
),

-- A year of dates holds the same rows over and over. Only the texts that came to an id or left one need pairing.
stays as (
    select text_key, min(step) as first_step, max(step) as last_step, count(*) as date_count
    from described
    group by hash(item), text_key
),

moves as materialized (
    select distinct text_key, step
    from (
        select
            text_key,
            unnest(
                if(date_count > last_step - first_step, [first_step, last_step + 1], range(first_step, last_step + 2))
            ) as step
        from stays
    )
    where step between 2 and (select max(step) from dates)
),

moved as materialized (
    select described.* replace (wanted.step as step), is_now
    from described
    inner join (select *, unnest([true, false]) as is_now from moves) as wanted
        on described.text_key = wanted.text_key and described.step = wanted.step - (not is_now)::int
),

pairs as materialized (
    from pinned.pairs('moved')
),

keyed as materialized (
    select step, is_now, item, text_key, count(*) over (partition by step, is_now, text_key) = 1 as is_only
    from moved
),

departures as (
    select keyed.*
    from keyed
    semi join pairs on keyed.step = pairs.step and keyed.item = pairs.previous_item and pairs.item is null
    where not is_now
),

-- Where an item was before it got an id: on the date before, or, if it was missing there, when it was last seen.
arrivals as materialized (
    select
        pairs.item,
        pairs.step,
        coalesce(pairs.previous_item, departures.item) as earlier_item,
        coalesce(departures.step, pairs.step) - 1 as earlier_step
    from pairs
    inner join keyed on keyed.step = pairs.step and keyed.item = pairs.item and keyed.is_now
    left join departures
        on departures.text_key = if(pairs.previous_item is null, keyed.text_key, null)
        and departures.step < pairs.step
        and (departures.item = pairs.item or (departures.is_only and keyed.is_only))
    qualify row_number() over (partition by pairs.step, pairs.item order by departures.step desc) = 1
),

tenures as materialized (
    select
        *,
        coalesce(lead(step) over (partition by item order by step) - 1, (select max(step) from dates)) as last_step
    from arrivals
),

spans as (
    select item, null::varchar as id, null::bigint as first_step, null::bigint as last_step,
        item as earlier_item, (select max(step) from dates) as earlier_step
    from pinned.scores
    where action_priority = 'H'
    union all
    select
        spans.item, spans.earlier_item, coalesce(arrivals.step, 1), spans.earlier_step,
        arrivals.earlier_item, arrivals.earlier_step
    from spans
    left join tenures as arrivals
        on spans.earlier_item = arrivals.item and spans.earlier_step between arrivals.step and arrivals.last_step
    where spans.earlier_item is not null
)

select item, id, first_date.as_of as first_as_of, last_date.as_of as last_as_of
from spans
inner join dates as first_date on first_date.step = first_step
inner join dates as last_date on last_date.step = last_step;
