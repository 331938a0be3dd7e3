# The dashboard that install.py puts into Superset. A row is 12 units wide, and a unit of height is 8 pixels.
# `params` are Superset's own settings for the kind of chart, and the datasets are in datasets.sql.
# A renamed chart keeps its `first_name`, by which a new import finds the old one.
title: FMEA risks
slug: fmea

colors:
  High: '#b3261e'
  Medium: '#e8a33d'
  Other: '#b9c8d5'
  High today: '#b3261e'
  Medium today: '#e8a33d'
  Other today: '#b9c8d5'
  As scored: '#e59a94'
  Today (unfiltered): '#b3261e'
  Held back: '#7a7a7a'

# Users' own charts name these, so none may go or change its meaning.
metrics:
  fmea_items:
    High: count(*) filter (where "Priority" = 'High')
    Medium: count(*) filter (where "Priority" = 'Medium')
    Other: count(*) filter (where "Priority" in ('Low', 'None'))
    High today: count(*) filter (where "Today" = 'High')
    Medium today: count(*) filter (where "Today" = 'Medium')
    Other today: count(*) filter (where "Today" in ('Low', 'None'))
    Newly High: count(*) filter (where "Since last date" = 'newly High')
    Held back: count(*) filter (where "Status" = 'held_back')
    Run date: max("Date")
    # High items decide, and the others only break ties.
    Weight: sum(case "Priority" when 'High' then 1e12 when 'Medium' then 1e6 else 1 end)
    Weight today: sum(case "Today" when 'High' then 1e12 when 'Medium' then 1e6 else 1 end)
  fmea_stages:
    High: count(*) filter (where "Letter" = 'H')
    Medium: count(*) filter (where "Letter" = 'M')
    Other: count(*) filter (where "Letter" not in ('H', 'M'))
    Stage order: min("Position")
  fmea_overdue:
    Actions: count(*)
  fmea_history:
    High: count(*) filter (where "Priority" = 'High')
    As scored: count(*) filter (where "Priority" = 'High')
    Today (unfiltered): sum("High after actions")
    Held back: count(*) filter (where "Status" = 'held_back')
  fmea_matrix:
    Items: sum("Count")
  fmea_review:
    Items: count(*)

filters:
  - {name: Document, column: Document}
  - {name: Component, column: Component}
  - {name: Priority as scored, column: Priority, except: [High items by date]}
  - {name: Item, column: Item}
  - {name: Dates of the trend, only: [High items by date]}

# Settings that every chart of a kind shares.
kinds:
  big_number_total: {y_axis_format: ',d', header_font_size: 0.6, subtitle_font_size: 0.25}
  table:
    query_mode: raw
    row_limit: 1000
    server_page_length: 0
    page_length: 0
    include_search: false
    show_cell_bars: false
    allow_render_html: false  # what people typed stays text
  echarts_timeseries_bar:
    metrics: [High, Medium, Other]
    sort_series_type: name
    sort_series_ascending: true
    order_desc: true
    x_axis_sort_asc: true
    row_limit: 15
    y_axis_format: ',~r'
    rich_tooltip: true
    show_legend: true

rows:
  - height: 16
    charts:
      - name: High today
        first_name: High priority
        width: 2
        dataset: fmea_items
        kind: big_number_total
        params: {metric: High today, subtitle: after finished actions}
      - name: Overdue
        width: 2
        dataset: fmea_overdue
        kind: big_number_total
        params: {metric: Actions, subtitle: open actions past their date}
      - name: Newly High
        width: 2
        dataset: fmea_items
        kind: big_number_total
        params: {metric: Newly High, subtitle: since the last date}
      - name: In doubt
        width: 2
        dataset: fmea_review
        kind: big_number_total
        params: {metric: Items, subtitle: need a second look}
      - name: Held back
        width: 2
        dataset: fmea_items
        kind: big_number_total
        params: {metric: Held back, subtitle: 'by an error, not ranked'}
      - name: As of
        width: 2
        dataset: fmea_items
        kind: big_number_total
        params: {metric: Run date, subtitle: the date of this run, time_format: '%Y-%m-%d', force_timestamp_formatting: true}

  - height: 50
    charts:
      - name: 'What to act on: by priority today, then by rank'
        first_name: 'What to act on: by priority, then by rank'
        width: 12
        dataset: fmea_items
        kind: table
        where: '"Status" = ''scored'''
        params:
          all_columns:
            [Today, RPN today, Item, Document, Component, Failure mode, Priority, Rank, Severity, Occurrence, Detection,
             Chance of High, Since last date]
          order_by_cols: ['["Order", true]']
          column_config:
            Rank: {d3NumberFormat: ',d'}
            RPN today: {d3NumberFormat: ',d'}
            Failure mode: {columnWidth: 260}
            Priority: {customColumnName: As scored}
            Severity: {d3NumberFormat: .1f, customColumnName: S}
            Occurrence: {d3NumberFormat: .1f, customColumnName: O}
            Detection: {d3NumberFormat: .1f, customColumnName: D}
            Chance of High: {d3NumberFormat: .0%, d3SmallNumberFormat: .0%}
          conditional_formatting:
            - {column: Today, operator: '=', targetValue: High, colorScheme: '#f3b9b4', useGradient: false}
            - {column: Since last date, operator: '=', targetValue: newly High, colorScheme: '#f3b9b4', useGradient: false}

  - height: 36
    charts:
      - name: Overdue actions
        width: 8
        dataset: fmea_overdue
        kind: table
        params:
          all_columns: [Days late, Due, Owner, Action, Item, Document]
          order_by_cols: ['["Days late", false]', '["Item", true]', '["Action", true]']
          column_config:
            Days late: {d3NumberFormat: ',d'}
            Due: {d3TimeFormat: '%Y-%m-%d'}
      - name: Items by priority, as the actions get done
        width: 4
        dataset: fmea_stages
        kind: echarts_timeseries_bar
        params: {x_axis: Stage, timeseries_limit_metric: Stage order, x_axis_sort: Stage order, show_value: true}

  - height: 40
    charts:
      - name: What changed since the last date
        width: 7
        dataset: fmea_changes
        kind: table
        params:
          all_columns: [Change, Item, Document, Failure mode, Its priority, Its rank]
          order_by_cols: ['["Order", true]']
          column_config:
            Its priority: {customColumnName: Priority}
            Its rank: {customColumnName: Rank}
      - name: High items by date
        width: 5
        dataset: fmea_history
        kind: echarts_timeseries_line
        params:
          x_axis: Date
          # The count also falls when items are held back, so theirs stands beside it.
          metrics: [As scored, Today (unfiltered), Held back]
          adhoc_filters:
            - {clause: WHERE, expressionType: SIMPLE, subject: Date, operator: TEMPORAL_RANGE, comparator: No filter}
          markerEnabled: true
          markerSize: 5
          truncateXAxis: true
          x_axis_time_format: '%d %b'
          tooltipTimeFormat: '%Y-%m-%d'
          y_axis_format: ',~r'
          rich_tooltip: true
          showTooltipTotal: false
          showTooltipPercentage: false
          show_legend: true
          row_limit: 10000

  - height: 48
    charts:
      - name: Components with the most High items today
        first_name: Components with the most High items
        width: 7
        dataset: fmea_items
        kind: echarts_timeseries_bar
        where: '"Status" = ''scored'''
        params:
          x_axis: Component
          metrics: [High today, Medium today, Other today]
          timeseries_limit_metric: Weight today
          x_axis_sort: Weight today
          orientation: horizontal
          stack: Stack
      - name: Items by severity (up) and occurrence (right)
        width: 5
        dataset: fmea_matrix
        kind: heatmap_v2
        params:
          x_axis: Occurrence
          groupby: Severity
          metric: Items
          sort_x_axis: alpha_asc
          sort_y_axis: alpha_asc
          xscale_interval: 1
          yscale_interval: 1
          linear_color_scheme: schemeBlues
          value_bounds: [0, null]
          normalize_across: heatmap
          y_axis_format: ',d'
          show_values: true
          show_legend: false
          show_percentage: false
          border_color: {r: 255, g: 255, b: 255, a: 1}
          border_width: 2
          left_margin: auto
          bottom_margin: 10
          row_limit: 1000

  - height: 30
    charts:
      - name: 'In doubt: a second look could change the decision'
        width: 12
        dataset: fmea_review
        kind: table
        params:
          all_columns: [Priority, Rank, Item, Document, Failure mode, Why]
          order_by_cols: ['["Rank", true]', '["Item", true]']
          column_config:
            Rank: {d3NumberFormat: ',d'}
            Failure mode: {columnWidth: 260}
