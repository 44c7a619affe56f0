unit_tests:
  - name: a_product_of_one_market_goes_with_all_until_a_second_opens
    model: int_product_pairings
    given:
      - input: ref('product_markets')
        rows:
          - {iso: x, product: spin, market: day_ahead, first_day: "2010-01-01"}
          - {iso: x, product: spin, market: real_time, first_day: "2025-01-01"}
      - input: ref('markets')
        rows:
          - {iso: x, market: real_time, ancillary_market: real_time}
    expect:
      rows:
        - {first_day: "2010-01-01", end_day: "2025-01-01", ancillary_market: day_ahead}
        - {first_day: "2025-01-01", end_day: "9999-12-31", ancillary_market: real_time}
