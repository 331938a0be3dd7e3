schema_type: polars_dataframe
api: polars
name: comments
description: 'What the experts wrote beside their ratings in the forms: one row per item, round and expert.'
unique: [item, round, expert]
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The item, whether it is scored or not.
    dtype: String
  round:
    description: The round of the form, from 1. The comments of earlier rounds are kept.
    dtype: Int64
  expert:
    description: The expert.
    dtype: String
  comment:
    description: The text, as it was typed.
    dtype: String
