-- What became of the actions between the two runs of `changes`: one row per action that changed, sorted by the item's
-- rank. Empty in a first run.
--
-- An action is known by its item and its text. One that was slightly reworded is still the same.
--
-- Columns:
--   run_id: The run.
--   as_of: The business date that the run stands for.
--   previous_run_id: The run that it is compared with. Null if there is none.
--   previous_as_of: The business date of `previous_run_id`.
--   item: The item, as in `changes`.
--   action: The action; for a removed one, as it was.
--   change: `new`, `removed`, `done`, `dropped`, `reopened`, or `postponed`: still open, with a later due date or none.
--   state: Its state. Null if removed.
--   previous_state: Its previous state. Null if new.
--   due_date: Its due date.
--   previous_due_date: Its previous due date.
--   owner: Its owner; for a removed one, as it was.
--   status: The action's status, as written.
--   previous_item: The item's id in the previous run. Null if new.
--   description: The item's description, or else its failure mode.
--   document: The item's document.
create view fmea_views.action_changes with (defer_binding) as
with items as materialized (
    select
        if(status is null, null, item) as item_now, item, previous_item, description, document, rank, previous_rank,
        row_number() over () as pair
    from query_table('memory.main.changes')
    where pinned.has_both_actions()
),

sides as (
    select pair, true as is_now, action, owner, due_date, status, state
    from pinned.actions as now
    inner join (select pair, item_now from items) on now.item = item_now
    union all
    select pair, false, action, owner, due_date, status, state
    from query_table(
        if(pinned.has_both_actions() and pinned.has_previous('actions'), 'pinned.previous_actions', 'pinned.no_actions')
    ) as was
    inner join (select pair, previous_item from items) on was.item = previous_item
),

-- Most actions are as they were, and cancel out.
stirred as (
    select *, pinned.bare_text(action) as text
    from sides
    where action is not null
    window alike as (partition by pair, action, owner, due_date, state)
    qualify bool_or(is_now) over alike = bool_and(is_now) over alike
),

-- Of several with one text, each pairs with that of its owner.
numbered as (
    select
        *,
        text || chr(10) || row_number() over (partition by pair, text, is_now order by not is_owner_kept, owner, due_date)
            as name
    from (select *, bool_or(is_now) over owned and bool_or(not is_now) over owned as is_owner_kept from stirred
        window owned as (partition by pair, text, owner))
),

counted as materialized (
    select *, row_number() over () as line, count(*) over (partition by pair, name) = 1 as is_alone
    from numbered
),

-- Each of the two is the other's closest, and only gained, lost or respelt some words.
reworded as (
    select now.line, was.name
    from (from counted where is_alone and is_now) as now
    inner join (from counted where is_alone and not is_now) as was using (pair)
    where pinned.edit_size(pinned.words_of(was.action), pinned.words_of(now.action)) <= 1
    qualify row_number() over (partition by now.line order by jaro_similarity(now.text, was.text) desc, was.name) = 1
        and row_number() over (partition by was.line order by jaro_similarity(now.text, was.text) desc, now.name) = 1
),

compared as (
    select
        pair,
        coalesce(now.action, was.action) as action,
        case
            when was.action is null then 'new'
            when now.action is null then 'removed'
            when now.state = 'open' and was.state != 'open' then 'reopened'
            when now.state != was.state then if(now.state = 'done', 'done', 'dropped')
            when now.state = 'open' and coalesce(now.due_date, 'infinity') > was.due_date then 'postponed'
        end as change,
        now.state,
        was.state as previous_state,
        now.due_date,
        was.due_date as previous_due_date,
        if(now.action is null, was.owner, now.owner) as owner,
        now.status
    from (
        select counted.* replace (coalesce(reworded.name, counted.name) as name)
        from counted left join reworded using (line)
        where is_now
    ) as now
    full join (from counted where not is_now) as was using (pair, name)
)

select
    pinned.run().run_id as run_id,
    pinned.run().as_of as as_of,
    pinned.previous_run().run_id as previous_run_id,
    pinned.previous_run().as_of as previous_as_of,
    item, action, change, state, previous_state, due_date, previous_due_date, owner, status, previous_item, description,
    document
from compared
inner join items using (pair)
where change is not null
order by rank nulls last, previous_rank nulls last, item, previous_item, action, change, owner, due_date;
