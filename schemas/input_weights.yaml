schema_type: polars_dataframe
api: polars
name: input_weights
description: 'How far each expert is trusted: one row per expert, or per expert and factor.'
unique: [expert, factor]
columns:
  expert:
    description: The expert. One who is not listed has weight 1.
    dtype: String
  factor:
    description: The factor. A row with a factor wins over the expert's row without one.
    dtype: String
    nullable: true
    required: false
  weight:
    description: From 0 to 1. Weight 0 removes the assessment before validation.
    dtype: Float64
    in_range: {min_value: 0, max_value: 1}
