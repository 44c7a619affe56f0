name: loadworth
profile: loadworth

flags:
  send_anonymous_usage_stats: false
  use_colors: false

query-comment: null

vars:
  # An interval has a price only if prices cover this share of it. Short of the whole, it is estimated.
  least_priced_share: 0.75
  # A dispatch run holds until the next. The longest real wait seen is 28 minutes; a longer one is a gap.
  longest_run_minutes: 30
  # ISO-NE rounds each part to the cent, so the parts may miss their total by this much.
  parts_tolerance_usd: 0.025
  # A copy that is a cent off has been rounded, or averaged from rounded prices.
  copy_rounding_usd: 0.015

models:
  loadworth:
    +persist_docs: {relation: true, columns: true}
    # A pre-hook deletes the periods that an incremental model gives anew.
    +incremental_strategy: append
    staging:
      +schema: staging
      +materialized: view
    intermediate:
      +schema: staging
      +materialized: view
      int_monthly_deviations:
        +meta: {stage: statistics}
      int_monthly_counts:
        +meta: {stage: marts}
    marts:
      +schema: marts
      +materialized: table
      statistics:
        +meta: {stage: statistics}
        by_year:
          +materialized: incremental
          +pre-hook: "{{ delete_rebuilt_years() }}"
      by_hour:
        +materialized: in_batches
        +pre-hook: "{{ delete_rebuilt_hours() }}"

seeds:
  loadworth:
    +schema: reference
    +persist_docs: {relation: true, columns: true}

data_tests:
  loadworth:
    +schema: audit
