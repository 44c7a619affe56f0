unit_tests:
  - name: nyiso_congestion_changes_sign
    model: stg_nyiso__energy_prices
    given:
      - input: source('raw', 'nyiso_energy')
        rows:
          - {lmp_usd_per_mwh: 50, loss_usd_per_mwh: 2, congestion_usd_per_mwh: -8}
    expect:
      rows:
        - {lmp_usd_per_mwh: 50, energy_usd_per_mwh: 40, congestion_usd_per_mwh: 8, loss_usd_per_mwh: 2}

  - name: nyiso_region_takes_the_narrowest_price_in_its_file
    model: stg_nyiso__ancillary_prices
    given:
      - input: source('raw', 'nyiso_ancillary')
        rows:
          - {source_file_id: before_seny, published_region: EAST, product: spin, price_usd_per_mw_hour: 5}
          - {source_file_id: with_seny, published_region: EAST, product: spin, price_usd_per_mw_hour: 6}
          - {source_file_id: with_seny, published_region: SENY, product: spin, price_usd_per_mw_hour: 9}
      - input: ref('region_sources')
        rows:
          - {iso: nyiso, region: LONGIL, published_region: SENY, preference: 1}
          - {iso: nyiso, region: LONGIL, published_region: EAST, preference: 2}
    expect:
      rows:
        - {source_file_id: before_seny, region: LONGIL, price_usd_per_mw_hour: 5}
        - {source_file_id: with_seny, region: LONGIL, price_usd_per_mw_hour: 9}
