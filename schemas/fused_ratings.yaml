schema_type: polars_dataframe
api: polars
name: fused_ratings
description: 'The panel''s combined rating: one row per scored item, factor and fusion method.'
unique: [item, factor, method]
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
    description: The expected rating of the fused masses; in a fallback, the weighted mean of the experts' expected
      ratings.
    dtype: Float64
    greater_than_or_equal_to: 0
  conflict:
    description: The mass that fell on the empty set. 1 in a fallback.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
  correlation:
    description: The kernel used by `gaussian_rpn`. Null for the other methods and in a fallback.
    dtype: String
    nullable: true
    isin: [weak, moderate, strong]
  is_fallback:
    description: The experts were in total conflict, so nothing could be fused.
    dtype: Boolean
