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
