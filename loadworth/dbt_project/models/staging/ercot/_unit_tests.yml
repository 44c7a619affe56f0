unit_tests:
  - name: ercot_real_time_services_begin_at_local_midnight
    model: stg_ercot__ancillary_prices
    given:
      - input: source('raw', 'changed_hours')
        rows:
          - {iso: ercot, hour_start_utc: "2025-12-05 05:00:00", is_rebuilt: true}
          - {iso: ercot, hour_start_utc: "2025-12-05 06:00:00", is_rebuilt: true}
      - input: source('raw', 'ercot_ancillary')
        rows:
          - {market: real_time, product: spin, interval_start_utc: "2025-12-05 05:55:00", price_usd_per_mw_hour: 1}
          - {market: real_time, product: spin, interval_start_utc: "2025-12-05 06:00:00", price_usd_per_mw_hour: 2}
      - input: ref('isos')
        rows:
          - {iso: ercot, time_zone: America/Chicago}
      - input: ref('product_markets')
        rows:
          - {iso: ercot, product: spin, market: real_time, first_day: "2025-12-05"}
    expect:
      rows:
        - {price_usd_per_mw_hour: 2}
