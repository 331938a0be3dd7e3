schema_type: polars_dataframe
api: polars
name: input_assessments
description: 'The ratings in long format: one row per item, expert, factor and focal element.'
columns:
  item:
    description: The failure mode's id.
    dtype: String
  expert:
    description: Who gave the rating.
    dtype: String
  factor:
    description: 'What was rated: S, O, D (as letters or words, in any case) or another configured factor.'
    dtype: String
  rating:
    description: A whole number on the scale, or the low end of a range. Empty, with a mass, it means "don't know".
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  rating_high:
    description: The high end of a range.
    dtype: Float64
    nullable: true
    required: false
    in_range: {min_value: 1, max_value: 20}
  mass:
    description: The share of the expert's belief on this row, 0 to 1. May be empty if the row is the assessment's only
      one.
    dtype: Float64
    nullable: true
    required: false
    in_range: {min_value: 0, max_value: 1}
  component:
    description: The group within which the item is also ranked.
    dtype: String
    nullable: true
    required: false
  description:
    description: What fails, in words.
    dtype: String
    nullable: true
    required: false
  failure_mode:
    description: Passes through to `scores`.
    dtype: String
    nullable: true
    required: false
  effect:
    description: Passes through to `scores`.
    dtype: String
    nullable: true
    required: false
  cause:
    description: Passes through to `scores`.
    dtype: String
    nullable: true
    required: false
