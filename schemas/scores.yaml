schema_type: polars_dataframe
api: polars
name: scores
description: 'The ranking: one row per item, sorted by `rank`, then `item`, unscored items last.'
unique: [item]
columns:
  run_id:
    description: The run that wrote the row.
    dtype: String
  item:
    description: The failure mode's id.
    dtype: String
  component:
    description: The group of `component_rank`. Items without one are one group.
    dtype: String
    nullable: true
  description:
    description: What fails, in words. From a worksheet, the failure mode.
    dtype: String
    nullable: true
  status:
    description: '`scored`; `held_back`, with the reasons in `rejects`; or `unrated`, which is listed without any rating.'
    dtype: String
    isin: [scored, held_back, unrated]
  expert_count:
    description: The number of experts who rated the item, those of weight 0 aside.
    dtype: Int64
    greater_than_or_equal_to: 0
  rank:
    description: The rank among all scored items under the ranking method. 1 is the highest risk; ties share a rank.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
  component_rank:
    description: The same within the component.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
  rank_score:
    description: The score of the ranking method; `rpn` when ranking by Action Priority.
    dtype: Float64
    nullable: true
    greater_than_or_equal_to: 0
  <method>:
    description: The method's score. Null if the method was not asked for.
    dtype: Float64
    nullable: true
    greater_than_or_equal_to: 0
  <method>_rank:
    description: The rank among all scored items under the method.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
  <method>_component_rank:
    description: The rank within the component under the method.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
  severity:
    description: The pooled severity rating, in which "don't know" is no vote. Null if S is not a factor.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  occurrence:
    description: The pooled occurrence rating, in which "don't know" is no vote. Null if O is not a factor.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  detection:
    description: The pooled detection rating, in which "don't know" is no vote. Null if D is not a factor.
    dtype: Float64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  disagreement:
    description: The largest gap between two experts' committed ratings on any one factor. "Don't know" has none.
    dtype: Float64
    nullable: true
    in_range: {min_value: 0, max_value: 19}
  ignorance:
    description: The belief that even the surest expert leaves on "don't know", on the factor where it is largest.
    dtype: Float64
    nullable: true
    in_range: {min_value: 0, max_value: 1}
  action_priority:
    description: H, M or L at the three pooled ratings. Null if the run has no bands or rule for its scale and factors.
    dtype: String
    nullable: true
    isin: [H, M, L]
  p_high:
    description: The chance that the priority is H, under the pooled beliefs.
    dtype: Float64
    nullable: true
    in_range: {min_value: 0, max_value: 1}
  rpn_low:
    description: The RPN of the most hopeful reading of each factor.
    dtype: Float64
    nullable: true
    greater_than_or_equal_to: 0
  rpn_high:
    description: The RPN of the gravest reading of each factor.
    dtype: Float64
    nullable: true
    greater_than_or_equal_to: 0
  severity_max:
    description: The highest severity that any expert gave mass to, ignorance aside.
    dtype: Int64
    nullable: true
    in_range: {min_value: 1, max_value: 20}
  rank_best:
    description: The best overall rank among the nine published methods, as far as computed; that of `pooled_rpn` if it is the only method.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
  rank_worst:
    description: The worst overall rank among the same methods.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
  is_understated:
    description: The priority is H, yet `rank` is greater than the number of H items.
    dtype: Boolean
    nullable: true
  is_fallback:
    description: A fusion method met total conflict on a factor and used the experts' mean. Null if nothing was fused.
    dtype: Boolean
    nullable: true
  failure_mode:
    description: The failure mode, as the source words it.
    dtype: String
    nullable: true
  effect:
    description: The effect of the failure.
    dtype: String
    nullable: true
  cause:
    description: The cause of the failure.
    dtype: String
    nullable: true
  document:
    description: The FMEA that the item belongs to. For a worksheet, by default its file's name without the suffix.
    dtype: String
    nullable: true
  document_rank:
    description: The same as `rank`, within the document. Items without one are one group.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
  stated_scale:
    description: The highest rating of the item's own scale, if it states one. Ratings on a shorter scale than the run's were converted.
    dtype: Int64
    nullable: true
    in_range: {min_value: 2, max_value: 20}
  special_characteristic:
    description: The item's special characteristic, such as CC or SC, as the source writes it. Null if it has none.
    dtype: String
    nullable: true
  source:
    description: The file and sheet, or the table, in which the item first appears. Null for plain long-format input.
    dtype: String
    nullable: true
  source_row:
    description: The item's first row there.
    dtype: Int64
    nullable: true
    greater_than_or_equal_to: 1
