-- Which item of one date is which item of the date before, where no declared key says so. An id alone cannot: a running
-- number shifts when a row is inserted, and an id that is made from a row's text changes with every edit.
--
-- Start reading at `pinned.item_pairs`, the last macro. Each step takes the names of tables, and gives a table.
-- docs/sql.md states the rules.
--
--   step: A comparison of two dates. `is_now` marks the rows of the later one.
--   sheet: The rows of a date that have one document and one source.
--   sighting: An item on one date of a step.

-- Grain: one row per row of `stored`, which has the columns of `scores`. Adds the hashes that the steps compare.
create macro pinned.fingerprints(stored) as table
select
    run_id, item, source, source_row, component, coalesce(failure_mode, description) as mode, cause, effect,
    pinned.document_of(document, source) as document,
    hash(pinned.document_of(document, source), source) as sheet,
    pinned.text_key(item, component, description, failure_mode, cause, effect) as text_key,
    if(severity is null, null, hash((severity * 1e9)::bigint, (occurrence * 1e9)::bigint, (detection * 1e9)::bigint))
        as ratings,
    -- The reader numbers rows of equal text by their ratings, so "#2" can pass to another row when those change.
    hash(item, if(contains(item, ' #'), hash(severity, occurrence, detection), 0)) as id_key
from query_table(stored);

-- Grain: one row per sighting whose text has come to an id of its sheet, or left one. All others stay themselves.
create macro pinned.unsettled(sightings) as table
select given.*
from query_table(sightings) as given
semi join (
    select hash(step, sheet, text_key) as stirred_key
    from query_table(sightings)
    group by all
    having bit_xor(id_key) != 0  -- equal ids cancel out
) on stirred_key = hash(step, sheet, text_key);

-- Grain: one row per sheet that is gone, with the new one that has at least half of its texts.
create macro pinned.renamed_sheets(sightings, sheets) as table
with lone_sheets as materialized (
    from query_table(sheets) qualify count(*) over (partition by step, sheet) = 1
),

held_texts as materialized (
    select step, is_now, sheet, text_key, count(*) as row_count
    from query_table(sightings)
    semi join lone_sheets using (step, sheet)
    group by all
),

shared_texts as (
    select step, was.sheet as previous_sheet, now.sheet, sum(least(was.row_count, now.row_count)) as shared_count
    from (from held_texts where not is_now) as was
    -- A text of very many sheets tells little, and would pair each with each.
    semi join (select step, text_key from held_texts group by all having count(*) <= 200) using (step, text_key)
    inner join (from held_texts where is_now) as now using (step, text_key)
    group by all
),

with_new_sheet as materialized (
    from shared_texts inner join lone_sheets using (step, sheet)
),

renamings as (
    select
        now.step, previous_sheet, now.sheet, now.document,
        -- Products can share all their texts. Then the likeness of the names decides.
        [
            (was.document is distinct from now.document)::int,
            -shared_count / greatest(was.row_count, now.row_count),
            -jaro_winkler_similarity(concat(was.document, was.source), concat(now.document, now.source))
        ] as distance
    from with_new_sheet as now
    inner join lone_sheets as was on was.step = now.step and was.sheet = previous_sheet
    where distance[2] <= -0.5
)

select step, previous_sheet, sheet, document
from renamings
-- Each is the other's nearest, without a tie: a window's frame ends with the last of equal rows.
qualify count(*) over (partition by step, sheet order by distance) = 1
    and count(*) over (partition by step, previous_sheet order by distance) = 1;

-- Grain: that of `sightings`. A renamed sheet has its new `sheet` on both dates, and `home` is its new document.
-- Other sheets that came or went count as one sheet of their document. Documents that came or went, as when a file is
-- split, count as one that has no `home`.
create macro pinned.rehomed(sightings, sheets, renamed) as table
with sheet_homes as (
    select
        listed.step, listed.is_now, listed.sheet, last_row,
        count(*) over (partition by listed.step, listed.sheet) = 2 or moved.sheet is not null as is_lasting,
        case
            when moved.sheet is not null then hash(moved.document)
            when count(distinct is_now) over (partition by listed.step, listed.document) = 2 then hash(listed.document)
        end as home,
        if(is_lasting, coalesce(moved.sheet, listed.sheet), coalesce(home, 0)) as common_sheet
    from query_table(sheets) as listed
    left join (select *, unnest([sheet, previous_sheet]) as either from query_table(renamed)) as moved
        on moved.step = listed.step and moved.either = listed.sheet
)

select given.* replace (common_sheet as sheet), home, coalesce(source_row = last_row, false) as is_last
from query_table(sightings) as given
inner join sheet_homes using (step, is_now, sheet);

-- Grain: that of `sightings`, with what became of each id. A loose id is no sign of which item a row is.
create macro pinned.with_id_facts(sightings) as table
select
    given.*,
    other.item is not null as is_id_in_both,
    coalesce(other.text_key = given.text_key, false) as is_steady,
    other.ratings as other_ratings,
    is_steady and other.ratings is not distinct from given.ratings as is_untouched,
    pinned.is_made_from(given.item, coalesce(given.mode, given.cause)) or (given.is_rekeyed and other.item is null)
        as has_loose_id
from query_table(sightings) as given
left join query_table(sightings) as other
    on other.step = given.step and other.item = given.item and other.is_now = not given.is_now;

-- Grain: one row per sighting that is in none of the `pairs`.
create macro pinned.unpaired(sightings, pairs) as table
from query_table(sightings)
anti join (select step, unnest([true, false]) as is_now, unnest([item, previous_item]) as item from query_table(pairs))
    using (step, is_now, item);

-- Grain: that of `pairs`, with the columns of each pair's later sighting. Materialize it before joining the earlier
-- one, or DuckDB may join each sighting of a step with every other first.
create macro pinned.later_sightings(sightings, pairs) as table
from query_table(pairs) inner join (from query_table(sightings) where is_now) using (step, item);

-- Grain: one row per pair of sightings with one text in one sheet, and if `by_ratings`, equal ratings. Several such
-- rows pair up in their order.
create macro pinned.equal_texts(sightings, by_ratings) as table
select step, any_value(item) filter (is_now) as item, any_value(item) filter (not is_now) as previous_item
from (
    select
        step, is_now, item, hash(sheet, text_key, if(by_ratings, ratings, null)) as sameness,
        row_number() over (partition by step, is_now, sameness order by document, source_row, length(item), item) as nth
    from query_table(sightings)
)
group by step, sameness, nth
having count(*) = 2;

-- Grain: that of `sightings`, with each text as a list of words.
create macro pinned.in_words(sightings) as table
select * exclude (texts) replace (texts[1] as component, texts[2] as mode, texts[3] as cause)
from (select *, [pinned.words_of(each) for each in [component, mode, cause]] as texts from query_table(sightings));

-- Grain: one row per two sightings that are worth comparing, since they share a clue: the id, a whole text, or of the
-- words that both dates have, all or the rarest. `worded` comes from `in_words`.
create macro pinned.candidate_pairs(worded) as table
with used_words as not materialized (
    select step, is_now, item, hash(step, home, unnest(mode || cause)) as word from query_table(worded)
),

shared_words as (
    select step, is_now, item, arg_min(word, use_count + word / 2e19) as rarest, bit_xor(word) as all_shared
    from used_words
    inner join (
        select word, count(*) as use_count from used_words group by word having bool_or(is_now) and not bool_and(is_now)
    ) using (word)
    group by all
),

clues as materialized (
    select step, is_now, item, clue
    from (
        select
            step, is_now, item,
            -- What more than 30 rows of a date share is no clue. After a mass edit that limit falls, as far as 1, so
            -- that the comparisons stay near 100,000 for each kind of clue.
            greatest(1, least(30, 200_000 // count(*) over (partition by step))) as most_rows,
            unnest([
                hash(0, item), hash(1, text_key), hash(2, home, component), hash(3, home, component, mode),
                hash(4, home, component, cause), hash(5, home, mode, cause), hash(6, home, all_shared),
                hash(7, home, rarest), hash(8, home, rarest, ratings)
            ]) as clue
        from query_table(worded)
        left join shared_words using (step, is_now, item)
        where mode != [] or cause != []
    )
    qualify count(*) over (partition by step, is_now, clue) <= most_rows
)

select distinct step, now.item, was.item as previous_item
from (from clues where is_now) as now
inner join (from clues where not is_now) as was using (step, clue);

-- Grain: one row per pair of candidates whose texts are alike, and who are each other's best match.
create macro pinned.like_texts(worded, candidates) as table
with later as materialized (from pinned.later_sightings(worded, candidates)),

compared as (
    select
        now.step, now.item, was.item as previous_item,
        now.item = was.item as has_same_id,
        coalesce(now.ratings = was.ratings, false) as has_same_ratings,
        now.home is not distinct from was.home as has_same_home,
        now.sheet = was.sheet as has_same_sheet,
        now.text_key = was.text_key as is_equal,
        (now.mode = was.mode and now.mode != []) or (now.cause = was.cause and now.cause != []) as keeps_a_text,
        list_sum([
            pinned.edit_size(two[1], two[2]) for two in [[was.component, now.component], [was.mode, now.mode]]
        ])::int as first_edits,
        was.cause as previous_cause, now.cause,
        now.effect is distinct from was.effect as has_other_effect
    from later as now
    inner join query_table(worded) as was on was.step = now.step and was.item = now.previous_item and not was.is_now
    -- Two ids of the user's own, of which one went and one came, are two items.
    where (now.has_loose_id or was.has_loose_id or now.is_id_in_both or was.is_id_in_both)
        and (has_same_home or is_equal)
),

-- The cause is often long, so it is compared only where it can still matter.
measured as materialized (
    select
        * exclude (previous_cause, cause),
        first_edits + if(first_edits < 10, pinned.edit_size(previous_cause, cause), (previous_cause != cause)::int)
            as edits
    from compared
),

likely as (
    select
        *,
        [
            (not has_same_home)::int, (not has_same_sheet)::int, edits, has_other_effect::int,
            (not has_same_ratings)::int, (not has_same_id)::int
        ] as distance
    from measured
    -- A row may change its document, or put one text in other words, if all else speaks for the pair.
    where (edits < 10 and has_same_home)
        or ((has_same_ratings or has_same_id) and (edits = 0 or (edits = 10 and keeps_a_text)))
)

select step, item, previous_item, edits, is_equal
from likely
qualify count(*) over (partition by step, item order by distance) = 1
    and count(*) over (partition by step, previous_item order by distance) = 1;

-- Grain: one row per sheet in which `matches` show that the ids are mere positions. One text that has gone to another
-- id may be a coincidence, so it takes a second sign.
create macro pinned.shifted_by_texts(sightings, matches) as table
with later as materialized (from pinned.later_sightings(sightings, matches)),

common_texts as (
    select hash(step, sheet, text_key) from query_table(sightings) where is_untouched
),

moves as materialized (
    select
        now.step, now.sheet, now.item, was.item as previous_item, now.text_key,
        now.ratings = was.ratings as has_same_ratings,
        now.is_last and was.is_last as is_last,
        pinned.id_stem(now.item) = pinned.id_stem(was.item) as has_same_stem,
        abs(pinned.id_number(now.item) - pinned.id_number(was.item)) as distance,
        (now.is_id_in_both and not now.is_steady) or (was.is_id_in_both and not was.is_steady) as is_id_reused
    from later as now
    inner join query_table(sightings) as was on was.step = now.step and was.item = now.previous_item and not was.is_now
    where now.item != was.item and edits < 10
        and not (now.has_loose_id or was.has_loose_id or now.is_untouched or was.is_untouched)
        -- A text that other rows have too is easily met again, so its ratings must have come with it.
        and (has_same_ratings or hash(now.step, now.sheet, now.text_key) not in (from common_texts))
        -- If the ratings stayed with the id, only the text was put right.
        and (now.ratings = now.other_ratings and now.ratings != was.ratings) is not true
)

-- One text took the id that another left.
select moves.step, moves.sheet
from moves
inner join moves as following on moves.step = following.step and moves.item = following.previous_item
where moves.text_key != following.text_key
union
-- The last row has another number, or a row went no further than the changes around it explain.
select step, sheet
from moves
inner join (
    select step, sheet, count(distinct item) as id_count from query_table(sightings) where not is_untouched group by all
) using (step, sheet)
where is_id_reused and has_same_stem and (is_last or distance < id_count)
group by step, sheet
having bool_or(is_last or has_same_ratings) or count(*) > 1;

-- Grain: one row per sheet whose ratings have moved along the ids, which shows a shift even if every text is new.
create macro pinned.shifted_by_ratings(sightings) as table
with rerated as materialized (
    select
        step, is_now, sheet, item, ratings, is_id_in_both, pinned.id_number(item) as number,
        sum(if(is_now, 1, -1)) over (partition by step, sheet)::bigint as growth
    from query_table(sightings)
    where not is_steady and not has_loose_id and ratings is distinct from other_ratings
),

-- A few rows up or down, or as many as the sheet has gained.
sought as (
    select *, number - unnest([-3, -2, -1, 1, 2, 3, growth]) as previous_number
    from rerated
    where is_now and is_id_in_both
)

select sought.step, sought.sheet
from sought
left join (from rerated where not is_now) as was
    on was.step = sought.step and was.sheet = sought.sheet and was.number = previous_number
    and was.ratings = sought.ratings
group by all
having count(distinct sought.item) filter (was.item is not null) >= greatest(2, count(distinct sought.item) / 2);

-- Grain: one row per sheet in which a new document has taken the plain numbers of one that is gone, and little else.
create macro pinned.shifted_by_documents(sightings, matches) as table
select step, sheet
from (
    select step, sheet, item, any_value(ratings = other_ratings) as has_same_ratings
    from query_table(sightings)
    where home is null and document is not null and regexp_full_match(item, '[\d.]+')
    group by all
    having count(*) = 2
) as numbers
left join (select step, item, true as is_alike from query_table(matches) where item = previous_item) using (step, item)
group by all
having count(*) filter ((is_alike or has_same_ratings) is not true) >= greatest(2, count(*) * 0.75);

-- Grain: one row per pair, new item or removed item. Says which `matches` hold, and pairs what is left by id.
create macro pinned.decided_pairs(sightings, matches, shifted) as table
with shifted_ids as (
    select hash(step, item) from query_table(sightings) semi join query_table(shifted) using (step, sheet)
),

-- Every row with such a text has a new id, as after a change from "7" to "007".
texts_with_new_ids as (
    select hash(step, sheet, text_key)
    from query_table(sightings)
    group by all
    having not bool_or(is_id_in_both) and sum(if(is_now, 1, -1)) = 0
),

judged as materialized (
    select
        step, is_now, item, home, document, is_steady, has_loose_id, is_id_in_both,
        hash(step, item) in (from shifted_ids) as is_shifted,
        hash(step, sheet, text_key) in (from texts_with_new_ids) as has_only_new_ids
    from query_table(sightings)
),

later as materialized (from pinned.later_sightings('judged', matches)),

upheld as materialized (
    select now.step, now.item, now.previous_item, if(is_equal, 'text', 'similar_text') as matched_by
    from later as now
    inner join judged as was on was.step = now.step and was.item = now.previous_item and not was.is_now
    where case
        when now.is_id_in_both and not (now.is_shifted or now.has_loose_id) then false
        when was.is_id_in_both and not (was.is_shifted or was.has_loose_id) then false
        when now.is_shifted or now.has_loose_id or was.is_shifted or was.has_loose_id then true
        else now.has_only_new_ids and (now.home is not null or now.document is null or was.document is null)
    end
)

from upheld
union all
select step, any_value(item) filter (is_now), any_value(item) filter (not is_now), null
from pinned.unpaired('judged', 'upheld') as rest
group by step, rest.item, if(is_shifted and not is_steady, is_now, null);

-- Grain: one row per step and pair, new item or removed item, except for the items that kept their id.
-- `stirred` holds at least the `unsettled` fingerprints, with `step`, `is_now` and `is_rekeyed`, which says that the
-- two dates declare different keys. `all_sheets` has every sheet of both dates, with its `row_count` and `last_row`.
create macro pinned.item_pairs(stirred, all_sheets) as table
with renamed as materialized (from pinned.renamed_sheets(stirred, all_sheets)),

rehomed as not materialized (from pinned.rehomed(stirred, all_sheets, 'renamed')),

still_unsettled as materialized (from pinned.unsettled('rehomed')),

open_sightings as materialized (from pinned.with_id_facts('still_unsettled')),

by_text_and_ratings as materialized (from pinned.equal_texts('open_sightings', true)),

after_ratings as materialized (from pinned.unpaired('open_sightings', 'by_text_and_ratings')),

by_text as materialized (from pinned.equal_texts('after_ratings', false)),

after_text as materialized (from pinned.unpaired('after_ratings', 'by_text') where has_loose_id or not is_steady),

worded as materialized (from pinned.in_words('after_text')),

candidates as (from pinned.candidate_pairs('worded')),

matches as materialized (
    select *, 0 as edits, true as is_equal from (from by_text_and_ratings union all from by_text)
    union all
    from pinned.like_texts('worded', 'candidates')
),

shifted as materialized (
    from pinned.shifted_by_texts('open_sightings', 'matches')
    union all
    from pinned.shifted_by_ratings('after_text')
    union all
    from pinned.shifted_by_documents('open_sightings', 'matches')
)

from pinned.decided_pairs('open_sightings', 'matches', 'shifted')
where item is distinct from previous_item;
