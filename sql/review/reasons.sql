-- The words from which checks.yaml makes its sentences. They read the detail tables, so they are worked out only for the
-- items asked for: `chosen` names a view or CTE with rows of `pinned.review_flags`. After --scores-only they name nobody.

-- The ratings of a band such as 4-6. Where the run lacks a factor, 1 stands in for it, here and in `taken` below.
create macro pinned.band(text) as
    generate_series(split_part(coalesce(text, '1'), '-', 1)::integer, split_part(coalesce(text, '1'), '-', -1)::integer);

-- Grain: one row per combination of S, O and D that is High in this run's Action Priority table.
create view pinned.high_cells with (defer_binding) as
select s, o, d
from unnest(pinned.high_bands()) as bands (band),
    unnest(pinned.band(band.severity)) as severities (s),
    unnest(pinned.band(band.occurrence)) as occurrences (o),
    unnest(pinned.band(band.detection)) as detections (d);

-- Grain: one row per chosen item. `reasons` has every sentence, the urgent ones first; `urgent_reasons` only those.
create macro pinned.with_reasons(chosen) as table
with flags as materialized (
    select * from query_table(chosen)
),

-- Per factor: who stands at each end, and who is surest.
juries as (
    select
        item,
        factor,
        round(min(rating), 9) as lowest,
        round(max(rating), 9) as highest,
        round(max(commitment), 9) as surest,
        list({expert: expert, rating: round(rating, 9), commitment: round(commitment, 9)}) as seats
    from pinned.committed
    where item in (
        select item
        from flags
        where is_unknown or (could_be_high and ignorance > 0) or round(gap - pinned.thresholds().disputed_from, 9) >= 0
    )
    group by item, factor
),

jury_words as (
    select
        item,
        string_agg(
            format(
                '{} runs from {} ({}) to {} ({})',
                pinned.factor_name(factor),
                pinned.figure(lowest),
                pinned.names([seat.expert for seat in seats if seat.rating = lowest]),
                pinned.figure(highest),
                pinned.names([seat.expert for seat in seats if seat.rating = highest])
            ),
            '; ' order by lowest - highest, factor
        ) filter (round(highest - lowest - pinned.thresholds().disputed_from, 8) >= 0) as disputes,
        string_agg(
            format(
                if(surest = 0, 'nobody knows the {0} (asked: {1})', 'on {0}, nobody is more than {2}% sure ({1})'),
                pinned.factor_name(factor),
                pinned.names([seat.expert for seat in seats if seat.commitment = surest]),
                pinned.figure(100 * surest)
            ),
            '; ' order by surest, factor
        ) filter (1 - surest >= pinned.thresholds().unknown_from) as unknowns
    from juries
    where round(highest - lowest - pinned.thresholds().disputed_from, 8) >= 0 or surest < 1
    group by item
),

stated as not materialized (
    select item, expert, factor, rating, rating_high, stated_mass
    from pinned.stored('masses')
    where stated_mass is not null
),

severe_words as (
    select
        item,
        list_distinct(list(expert)) as severe_experts,
        bool_and(rating = rating_high and stated_mass = 1) as are_sure
    from stated
    inner join (select item, severity_max from flags where is_severe) using (item)
    where factor = 'S' and rating_high = severity_max and rating_high >= pinned.thresholds().severe_from
        and not (rating = 1 and rating_high = pinned.scale())
    group by item
),

-- Each rating that somebody thinks possible, with the other two factors as the Action Priority took them.
alternatives as (
    select
        item,
        expert,
        factor,
        stated_mass / (rating_high - rating + 1) as chance,
        rating = 1 and rating_high = pinned.scale() as is_ignorance,
        taken,
        unnest(generate_series(rating, rating_high)) as possible
    from stated
    inner join (
        select item, [coalesce(pinned.whole(pooled), 1) for pooled in [severity, occurrence, detection]] as taken
        from flags
        where could_be_high
    ) using (item)
    where factor in ('S', 'O', 'D')
),

-- The factor that makes the item High by itself is the one to settle; failing that, the one most likely to be higher.
pivots as (
    select
        item,
        factor,
        is_ignorance,
        high_cells.s is not null as is_enough,
        min(possible) as needed,
        list_distinct(list(expert)) as experts,
        round(sum(chance), 9) as support
    from alternatives
    left join pinned.high_cells
        on s = if(factor = 'S', possible, taken[1])
        and o = if(factor = 'O', possible, taken[2])
        and d = if(factor = 'D', possible, taken[3])
    where (high_cells.s is not null or possible > taken[strpos('SOD', factor)])
        -- One expert's "don't know" counts for nothing beside a colleague who is sure.
        and (not is_ignorance or (item, factor) in (select (item, factor) from juries where surest < 1))
    group by all
),

pivot_words as (
    select
        item,
        arg_min(
            format(
                if(is_ignorance, ': {} may reach {}, for all that {} can say', ': {} may reach {}, according to {}'),
                pinned.factor_name(factor), needed, pinned.names(experts)
            ),
            (not is_enough, is_ignorance, -support, factor)
        ) as turning_point
    from pivots
    group by item
),

described as (
    select *, format('Wide disagreement: {}.', coalesce(disputes, 'experts differ by ' || pinned.figure(gap))) as dispute
    from flags
    left join jury_words using (item)
    left join severe_words using (item)
    left join pivot_words using (item)
)

select
    *,
    {{urgent_sentences}} as urgent_reasons,
    concat_ws(
        ' ', nullif(urgent_reasons, ''), nullif({{lesser_sentences}}, ''),
        if(is_of_concern, null, 'Nothing that bears on this ranking.')
    ) as reasons
from described;
