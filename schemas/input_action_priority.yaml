schema_type: polars_dataframe
api: polars
name: input_action_priority
description: 'An Action Priority table: one row per band. The bands must cover every combination of ratings once. A run with two of the three factors needs only their columns.'
columns:
  severity:
    description: 'The severity ratings of the band: one (`7`) or a range (`7-8`).'
    dtype: String
    str_matches: ^[0-9]{1,2}(-[0-9]{1,2})?$
  occurrence:
    description: 'The occurrence ratings of the band: one (`7`) or a range (`7-8`).'
    dtype: String
    str_matches: ^[0-9]{1,2}(-[0-9]{1,2})?$
  detection:
    description: 'The detection ratings of the band: one (`7`) or a range (`7-8`).'
    dtype: String
    str_matches: ^[0-9]{1,2}(-[0-9]{1,2})?$
  action_priority:
    description: H, M or L.
    dtype: String
    isin: [H, M, L]
