schema_type: polars_dataframe
api: polars
name: decisions
description: 'What meetings decided, beside what the experts had said: one row per rating in `--decisions`, applied or not.'
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The item, as the file names it.
    dtype: String
  factor:
    description: The factor. Null for a row that gives a reason and no rating.
    dtype: String
    nullable: true
  date:
    description: The day of the decision.
    dtype: Date
    nullable: true
  rating:
    description: The decided rating, on the item's own scale if it states one.
    dtype: Int64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  reason:
    description: Why the meeting decided so.
    dtype: String
    nullable: true
  decided_by:
    description: Who decided.
    dtype: String
    nullable: true
  outcome:
    description: >-
      `applied`; or why not: `superseded` by a later one, dated in the `future` of the run, `unknown_item`,
      `other_failure` if the id now names another failure mode or cause, or `no_rating`.
    dtype: String
    isin: [applied, superseded, future, unknown_item, other_failure, no_rating]
  is_revised:
    description: True for an applied decision whose rating was not scored, since `--ratings today` took an action's revised one.
    dtype: Boolean
  experts_said:
    description: For an applied decision, what each expert says of the factor in this run, as in `3 (Ana); 10 (Cy)`.
    dtype: String
    nullable: true
  experts_rating:
    description: The pooled rating of those answers, without any faulty one. Null if none commits to a rating.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  experts_priority:
    description: The priority that the item would have by what its experts say, without any decision. Null if they say nothing of the decided factors.
    dtype: String
    nullable: true
    isin: [H, M, L]
  failure_mode:
    description: The failure mode that the file gives for the item.
    dtype: String
    nullable: true
  cause:
    description: The cause that the file gives for the item.
    dtype: String
    nullable: true
  location:
    description: The file, any sheet, and the row of the decision.
    dtype: String
