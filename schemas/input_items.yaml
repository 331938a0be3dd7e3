schema_type: polars_dataframe
api: polars
name: input_items
description: 'Facts about the items: one row per item. Any other column passes through to `scores`.'
unique: [item]
columns:
  item:
    description: The item. One that has no ratings is published as `unrated`.
    dtype: String
  component:
    description: Wins over the component in the assessments.
    dtype: String
    nullable: true
    required: false
  document:
    description: The FMEA that the item belongs to. Wins over the document in the assessments.
    dtype: String
    nullable: true
    required: false
  description:
    description: Wins over the description in the assessments.
    dtype: String
    nullable: true
    required: false
