schema_type: polars_dataframe
api: polars
name: fused_masses
description: 'The panel''s combined beliefs: one row per scored item, factor, fusion method and focal element. A fallback
  has none.'
unique: [item, factor, method, rating, rating_high]
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The item.
    dtype: String
  factor:
    description: The factor.
    dtype: String
  method:
    description: The fusion method.
    dtype: String
  rating:
    description: The focal element's lowest rating. Widening can reach 0 and one past the scale.
    dtype: Int32
    in_range: {min_value: 0, max_value: 21}
  rating_high:
    description: Its highest rating. A single rating repeats here; ignorance runs from 1 to the top of the scale.
    dtype: Int32
    in_range: {min_value: 0, max_value: 21}
  mass:
    description: The fused mass.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
  belief:
    description: The mass of the focal elements inside this one.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
  plausibility:
    description: The mass of the focal elements that meet this one.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
