-- Who changed what between the two runs of `changes`: one row per item, expert and factor that differs, sorted by the
-- item's rank. Empty in a first run, and if either run is `--scores-only`.
--
-- A run stores no rating of a held-back item, and none of weight 0. So those are left out, as nothing can be said.
-- So is a factor whose rating was decided in either run.
-- All ratings of a `new` item are added, and all of a `removed` one are withdrawn.
--
-- Columns:
--   run_id: The run.
--   as_of: The business date that the run stands for.
--   previous_run_id: The run that it is compared with. Null if there is none.
--   previous_as_of: The business date of `previous_run_id`.
--   item: The item, as in `changes`.
--   expert: The expert.
--   factor: The factor.
--   change: `added`, `withdrawn`, `changed`, or `doubt` if only the belief around the rating differs.
--   previous_rating: The expert's previous rating. Null for none or "don't know".
--   rating: The same in this run. "7, 70% sure" counts as 7.
--   previous_belief: All that the expert said previously, as in `6-8: 70%, ?: 30%`, where ? is "don't know". Null if
--     added.
--   belief: The same in this run. Null if withdrawn.
--   item_change: The item's `change` in `changes`.
--   previous_item: The item's id in the previous run. Null if new.
--   description: The item's description, or else its failure mode.
--   document: The item's document.
create view fmea_views.rating_changes with (defer_binding) as
with items as materialized (
    select
        if(status is null, null, item) as item_now, item, previous_item, change, description, document, rank,
        previous_rank, row_number() over () as pair
    from query_table('memory.main.changes')
    where pinned.has_both_masses()
        and status is distinct from 'held_back' and previous_status is distinct from 'held_back'
),

stated_now as not materialized (
    from pinned.stated_masses(if(pinned.has_both_masses(), 'memory.main.masses', 'pinned.no_masses'), pinned.scale())
),

stated_before as not materialized (
    from pinned.stated_masses(
        if(pinned.has_both_masses(), 'pinned.masses_before', 'pinned.no_masses'), pinned.previous_run().scale
    )
),

-- Few items change in a night, so a digest of each item spares the others a look at every rating.
stirred as materialized (
    select pair, item_now, previous_item
    from items
    left join (select item, bit_xor(digest) as digest from stated_now group by item) as now on now.item = item_now
    left join (select item, bit_xor(digest) as digest from stated_before group by item) as was
        on was.item = previous_item
    where now.digest is distinct from was.digest
),

sides as materialized (
    select pair, true as is_now, stated_now.* exclude (item)
    from stated_now inner join stirred on item = item_now
    union all
    select pair, false, stated_before.* exclude (item)
    from stated_before inner join stirred on item = previous_item
),

decided_pairs as (
    select pair, factor from stirred inner join pinned.decided on item = item_now
    union all
    select pair, factor
    from stirred
    inner join query_table(
        if(pinned.has_both_masses() and pinned.has_previous('decisions'), 'pinned.decided_before', 'pinned.no_masses')
    ) on item = previous_item
),

differing as (
    select pair, expert, factor
    from sides
    anti join decided_pairs using (pair, factor)
    group by all
    having bit_xor(digest) != 0  -- equal beliefs cancel out
),

parts as (
    from sides
    semi join differing using (pair, expert, factor)
    anti join (select unnest(pinned.unheard(), recursive := true)) as unheard
        on unheard.factor = sides.factor and unheard.expert = sides.expert
),

-- A window, since DuckDB cannot spill the texts of a `group by` to the disk.
beliefs as materialized (
    select
        pair, expert, factor, is_now,
        round(
            sum(mass * (low + high) / 2) over whole / sum(if(low is null, null, mass)) over whole, 9
        ) as rating,
        string_agg(pinned.part_in_words(low, high, mass), ', ') over whole as belief
    from parts
    window whole as (
        partition by pair, expert, factor, is_now order by low, high
        rows between current row and unbounded following
    )
    qualify row_number() over whole = 1
),

compared as (
    select pair, expert, factor, was.rating as previous_rating, now.rating, was.belief as previous_belief, now.belief
    from (from beliefs where is_now) as now
    full join (from beliefs where not is_now) as was using (pair, expert, factor)
)

select
    pinned.run().run_id as run_id,
    pinned.run().as_of as as_of,
    pinned.previous_run().run_id as previous_run_id,
    pinned.previous_run().as_of as previous_as_of,
    item,
    expert,
    factor,
    case
        when previous_belief is null then 'added'
        when belief is null then 'withdrawn'
        when rating is distinct from previous_rating then 'changed'
        else 'doubt'
    end as change,
    previous_rating,
    rating,
    previous_belief,
    belief,
    items.change as item_change,
    previous_item,
    description,
    document
from compared
inner join items using (pair)
order by rank nulls last, previous_rank nulls last, item, previous_item, expert, factor;
