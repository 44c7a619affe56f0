models:
  - name: system_load_hourly
    description: >-
      The load of each ISO's whole system, and the forecast of it that was known the day before. A row per ISO and hour.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_start_local, description: '{{ doc("interval_start_local") }}'}
      - name: load_mw
        description: The hour's mean load. Null where there is only a forecast.
      - name: forecast_mw
        description: The ISO's last forecast from before the hour's day began.
      - name: forecast_issued_at_utc
        description: When that forecast was out.
      - name: is_estimated
        description: The load is a mean of five-minute readings, or its hour is in doubt at a clock change.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
      - name: source_file_id
        description: The file of the load, in source_files.
      - name: forecast_source_file_id
        description: The file of the forecast.

  - name: system_load_forecasts
    description: >-
      Each edition of an ISO's load forecast from the three days before its hour, but none from the hour's own day. A
      peak call takes the last one from before the day-ahead market closed. A row per ISO, hour and edition.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_start_local, description: '{{ doc("interval_start_local") }}'}
      - name: forecast_issued_at_utc
        description: When the edition was out.
      - name: forecast_mw
        description: Its forecast of the hour's mean load.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
      - name: source_file_id
        description: Its file, in source_files.

  - name: system_peaks
    description: >-
      The intervals whose draw sets a peak charge: ERCOT's 4CP, and the other markets' capacity tags. A row per
      ISO and peak.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - name: year
        description: The year of the peak. It is billed from the next.
      - name: period_first_day
        description: The first day of the month or season whose peak it is.
      - name: period_last_day
        description: Its last day.
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_start_local, description: '{{ doc("interval_start_local") }}'}
      - name: interval_minutes
        description: How long it lasts. A derived peak is an hour.
      - name: share_of_charge
        description: Its weight in the year's charge.
      - name: basis
        description: own (from the settings), official, recalled (listed without a source) or derived (from hourly load).
      - name: is_estimated
        description: It is recalled or derived.
      - name: source
        description: Where it comes from.
      - name: load_coverage
        description: The share of the period's hours that have load. Below 1, a derived peak may not be the period's.
