schema_type: polars_dataframe
api: polars
name: assessments
description: 'What each expert said, summarised: one row per scored item, expert and factor.'
unique: [item, expert, factor]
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
  weight:
    description: The expert's weight for the factor.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
  expected_rating:
    description: The expected rating of the completed masses, as the published methods take it. "Don't know" gives the middle of the scale here.
    dtype: Float64
    in_range: {min_value: 1, max_value: 20}
  deng_entropy:
    description: The Deng entropy of the widened masses.
    dtype: Float64
    greater_than_or_equal_to: 0
  ambiguity:
    description: The ambiguity measure of the widened masses.
    dtype: Float64
    greater_than_or_equal_to: 0
  negated_rating:
    description: The expected rating of the negated masses.
    dtype: Float64
    greater_than_or_equal_to: 0
  negated_entropy:
    description: The Deng entropy of the negated masses.
    dtype: Float64
    greater_than_or_equal_to: 0
  commitment:
    description: The share of the belief that is not on "don't know".
    dtype: Float64
    nullable: true
    in_range: {min_value: 0, max_value: 1}
  committed_rating:
    description: The expected rating of that share. Null for a plain "don't know".
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
