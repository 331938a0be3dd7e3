schema_type: polars_dataframe
api: polars
name: held_back_ratings
description: >-
  What the experts said of the held-back items, which the detail tables leave out: one row per item and rated factor,
  sorted by both. A meeting's sheet shows it.
unique: [item, factor]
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
  experts_said:
    description: Each expert's answer as it was read, faulty or not, as in `3 (Ana); 11 (Cy)`.
    dtype: String
