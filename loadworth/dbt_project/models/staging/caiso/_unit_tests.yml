unit_tests:
  - name: caiso_sums_the_newest_edition_of_each_nested_region
    model: stg_caiso__ancillary_prices
    given:
      - input: source('raw', 'changed_hours')
        rows:
          - {iso: caiso, hour_start_utc: "2020-01-01 00:00:00", is_rebuilt: true}
      - input: source('raw', 'caiso_ancillary')
        format: csv
        rows: |
          interval_start_utc,source_file_id,published_region,price_usd_per_mw_hour,revision,is_estimated
          2020-01-01,new,AS_CAISO_EXP,0.5,1,false
          2020-01-01,old,AS_CAISO_EXP,3,1,false
          2020-01-01,old,AS_NP26,5.5,1,false
      - input: source('raw', 'files')
        rows:
          - {source_file_id: new, written_at_utc: "2020-02-01", import_order: 1}
          - {source_file_id: old, written_at_utc: "2020-01-01", import_order: 2}
      - input: ref('region_sources')
        rows:
          - {iso: caiso, region: north, published_region: AS_CAISO_EXP, preference: 1}
          - {iso: caiso, region: north, published_region: AS_NP26, preference: 2}
          - {iso: caiso, region: south, published_region: AS_CAISO_EXP, preference: 1}
          - {iso: caiso, region: south, published_region: AS_SP26, preference: 2}
    expect:
      rows:
        - {region: north, price_usd_per_mw_hour: 6, is_estimated: false}
        - {region: south, price_usd_per_mw_hour: 0.5, is_estimated: true}
