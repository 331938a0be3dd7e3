schema_type: polars_dataframe
api: polars
name: stage_ratings
description: >-
  The ratings of each scored item that has revised ones: one row per item and stage. Any other item has the ratings of
  `scores` at every stage.
unique: [item, stage]
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The item.
    dtype: String
  stage:
    description: '`initial`; `today`, after the actions that are proven done; or `planned`, after all that are not dropped.'
    dtype: String
    isin: [initial, today, planned]
  severity:
    description: The severity at that stage.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  occurrence:
    description: The same for the occurrence.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  detection:
    description: The same for the detection.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  rpn:
    description: The product of the stage's ratings, without factor weights.
    dtype: Float64
    nullable: true
    greater_than: 0
  action_priority:
    description: H, M or L at those ratings. Null if the run has no priority.
    dtype: String
    nullable: true
    isin: [H, M, L]
