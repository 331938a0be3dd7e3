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
    description: The recommended action, or else the action taken, or a written reason for not acting. Null for "None" or "TBD".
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
    description: The status, as it was typed. Without one, `done` if an action taken or a past completion date is recorded.
    dtype: String
    nullable: true
  controls:
    description: The current controls, with a semicolon between those of several cells.
    dtype: String
    nullable: true
  revised_severity:
    description: The planned severity, after the actions that are not dropped. If it is blank beside other revised ratings, the item's `severity`.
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
    description: H, M or L at the revised ratings. Null if the run has no priority.
    dtype: String
    nullable: true
    isin: [H, M, L]
  state:
    description: '`open`, `done`, `dropped`, or `accepted` for a written reason for not acting. Null in a row without an action.'
    dtype: String
    nullable: true
    isin: [open, done, dropped, accepted]
  is_overdue:
    description: The action is open, and was due before the run's date.
    dtype: Boolean
