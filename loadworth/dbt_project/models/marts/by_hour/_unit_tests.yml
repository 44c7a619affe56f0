unit_tests:
  - name: five_minute_prices_are_weighted_by_time_within_one_edition
    model: energy_prices_5min
    given:
      - input: source('raw', 'changed_hours')
        rows:
          - {iso: x, hour_start_utc: "2022-01-01 05:00:00", is_rebuilt: true}
      - input: ref('int_energy_spans')
        format: csv
        rows: |
          iso,edition_id,source_file_id,interval_start_utc,interval_end_utc,lmp_usd_per_mwh,source_interval_minutes,is_estimated
          x,old,old,2022-01-01 05:00:00,2022-01-01 05:02:00,999,5,false
          x,old,old,2022-01-01 05:02:00,2022-01-01 05:05:00,999,5,false
          x,new,new,2022-01-01 05:00:00,2022-01-01 05:01:00,60,5,false
          x,new,new,2022-01-01 05:01:00,2022-01-01 05:11:00,10,5,false
      - input: source('raw', 'files')
        rows:
          - {source_file_id: old, import_order: 1}
          - {source_file_id: new, import_order: 2}
      - input: ref('int_hours')
        rows:
          - {iso: x, hour_start_utc: "2022-01-01 05:00:00", hour_start_local: "2022-01-01 00:00:00"}
    expect:
      rows:
        - {interval_start_local: "2022-01-01 00:00:00", lmp_usd_per_mwh: 20}
        - {interval_start_local: "2022-01-01 00:05:00", lmp_usd_per_mwh: 10}
