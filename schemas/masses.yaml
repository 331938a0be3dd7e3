schema_type: polars_dataframe
api: polars
name: masses
description: 'Each expert''s beliefs: one row per scored item, expert, factor and focal element.'
unique: [item, expert, factor, rating, rating_high]
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The item.
    dtype: String
  expert:
    description: The expert.
    dtype: String
  factor:
    description: The factor.
    dtype: String
  rating:
    description: The focal element's lowest rating. Widening can reach 0 and one past the scale.
    dtype: Int32
    in_range: {min_value: 0, max_value: 21}
  rating_high:
    description: Its highest rating. A single rating repeats here; ignorance runs from 1 to the top of the scale.
    dtype: Int32
    in_range: {min_value: 0, max_value: 21}
  stated_mass:
    description: The completed mass. Null on a neighbour added by widening.
    dtype: Float64
    nullable: true
    in_range: {min_value: 0, max_value: 1}
  mass:
    description: The widened mass.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
  negated_mass:
    description: The negation of the widened mass.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
