-- The ids that today's High and held-back items had on earlier dates, which `open_high` follows.

-- Grain: one row per kept run, with its declared key as text, which is empty without one, and the date that came
-- before it when it was published.
create view pinned.manifest_facts with (defer_binding) as
select facts.run_id, lower(array_to_string(coalesce(facts.settings.key, []), chr(31))) as declared_key,
    facts.date_before
from (
    -- A garbled manifest counts as one without a key, since the run's scores may still be sound.
    select try(from_json(content, '{"run_id": "varchar", "date_before": "date", "settings": {"key": ["varchar"]}}'))
        as facts
    from read_text(pinned.manifest_files())
);

-- Grain: one row per item that is H or held back now, and span of dates in `history` in which it had one id.
create view pinned.earlier_ids with (defer_binding) as
with recursive tallies as materialized (
    -- Each run's sheets, and how long each text stayed at an id. One pass gives both, as a pass opens every file.
    select
        run_id, sheet, document, source, hash(sheet, text_key) as sheet_text,
        count(*) as row_count, max(source_row) as last_row,
        min(pinned.date_of(run_id)) as first_as_of, max(pinned.date_of(run_id)) as last_as_of
    from pinned.fingerprints('history')
    group by grouping sets ((run_id, sheet, document, source), (id_key, sheet_text))
),

dates as materialized (
    select
        run_id,
        pinned.date_of(run_id) as as_of,
        row_number() over by_date as step,
        coalesce(declared_key, '') as key_text,
        key_text != lag(key_text) over by_date as is_rekeyed,
        step > 1 and (key_text = '' or is_rekeyed) as needs_pairing
    from (select distinct run_id from tallies where run_id is not null)
    left join pinned.manifest_facts using (run_id)
    window by_date as (order by run_id)
),

stays as (
    select sheet_text, first_date.step as first_step, last_date.step as last_step, row_count as date_count
    from tallies
    inner join dates as first_date on first_date.as_of = first_as_of
    inner join dates as last_date on last_date.as_of = last_as_of
    where sheet_text is not null
),

-- A year of dates holds the same rows over and over. Only the texts that came to an id or left one need pairing.
stirs as materialized (
    select distinct sheet_text, step, is_rekeyed
    from (
        select
            sheet_text,
            unnest(
                if(date_count > last_step - first_step, [first_step, last_step + 1], range(first_step, last_step + 2))
            ) as step
        from stays
    )
    inner join dates using (step)
    where needs_pairing
),

wanted as materialized (
    select sides.*, run_id
    from (select *, unnest([true, false]) as is_now from stirs) as sides
    inner join dates on dates.step = sides.step - (not is_now)::int
),

stirred as materialized (
    select printed.*, sheet_text, step, is_now, is_rekeyed
    from pinned.fingerprints('history') as printed
    inner join wanted on printed.run_id = wanted.run_id and hash(sheet, text_key) = sheet_text
),

all_sheets as materialized (
    select
        sheet, document, source, row_count, last_row,
        unnest([step, step + 1]) as step, unnest([true, false]) as is_now
    from tallies
    inner join dates using (run_id)
),

pairs as materialized (
    from pinned.item_pairs('stirred', 'all_sheets')
),

-- The new and the removed items. `is_only`: no other row of the sheet has that text.
loners as materialized (
    select step, is_now, item, text_key, document, count(*) over (partition by step, is_now, sheet_text) = 1 as is_only
    from stirred
    semi join (select step from pairs where item is null or previous_item is null) using (step)
    qualify (step, is_now, item) in (
        select (step, item is not null, coalesce(item, previous_item))
        from pairs
        where item is null or previous_item is null
    )
),

-- Where an item was before it got an id: on the date before, or, if it was missing there, when it was last seen.
arrivals as materialized (
    select step, item, previous_item as earlier_item, step - 1 as earlier_step
    from pairs
    where item is not null and previous_item is not null
    union all
    (
        select came.step, came.item, went.item, went.step - 1
        from (from loners where is_now) as came
        left join (from loners where not is_now) as went
            on went.text_key = came.text_key
            and went.step < came.step
            and (
                went.item = came.item
                or (went.is_only and came.is_only and went.document is not distinct from came.document)
            )
        qualify row_number() over (partition by came.step, came.item order by went.step desc, went.item) = 1
    )
    union all
    -- An id that its item has left has no past, should a declared key bring it back.
    select step, previous_item, null, null
    from pairs as left_ids
    anti join pairs on pairs.step = left_ids.step and pairs.item = left_ids.previous_item
    where left_ids.item is not null and previous_item is not null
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
    where action_priority = 'H' or status = 'held_back'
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
