schema_type: polars_dataframe
api: polars
name: rejects
description: 'Why items were held back: one row per problem.'
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The item that is held back. Null for a row without an item.
    dtype: String
    nullable: true
  expert:
    description: The expert, where the problem has one.
    dtype: String
    nullable: true
  factor:
    description: The factor, where the problem has one.
    dtype: String
    nullable: true
  rule:
    description: The name of the rule that was broken.
    dtype: String
  message:
    description: The value that is wrong, and the cure.
    dtype: String
  location:
    description: The file and row, or the sheet and cell.
    dtype: String
