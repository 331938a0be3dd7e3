schema_type: polars_dataframe
api: polars
name: actions
description: >-
  What is being done about the items, and the risk that remains: one row per item and action. The controls and the
  revised ratings are the item's, and repeat on its rows. An item that has only those has one row, without an action.
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The item, whether it is scored or not.
    dtype: String
  action:
    description: The recommended action, or else the action taken. Null for "None" or "N/A".
    dtype: String
    nullable: true
  owner:
    description: Who is responsible for it.
    dtype: String
    nullable: true
  due_date:
    description: The target date. Null if the cell names no one day.
    dtype: Date
    nullable: true
  status:
    description: The status, as it was typed. Without one, `done` if an action taken or a completion date is recorded.
    dtype: String
    nullable: true
  controls:
    description: The current controls, with a semicolon between those of several cells.
    dtype: String
    nullable: true
  revised_severity:
    description: The severity after the action. If it is blank beside other revised ratings, the item's `severity`.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  revised_occurrence:
    description: The same for the occurrence.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  revised_detection:
    description: The same for the detection.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  revised_rpn:
    description: The product of the revised ratings.
    dtype: Float64
    nullable: true
    greater_than: 0
  revised_action_priority:
    description: H, M or L at the revised ratings. Null without a table for the scale, or without all three.
    dtype: String
    nullable: true
    isin: [H, M, L]
