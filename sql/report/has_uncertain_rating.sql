-- Grain: one row. Whether anybody gave anything but one sure rating.
select exists (
    select 1 from masses where stated_mass < 1 or rating < rating_high
) as has_uncertain_rating
