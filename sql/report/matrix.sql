-- Grain: one row per occupied cell of severity by occurrence. The means are rounded as for the Action Priority.
select
    floor(round(severity, 9) + 0.5)::integer as severity,
    floor(round(occurrence, 9) + 0.5)::integer as occurrence,
    count(*) as items,
    count(*) filter (action_priority = 'H') as high
from scores
where scores.severity is not null and scores.occurrence is not null
group by 1, 2
order by 1, 2
