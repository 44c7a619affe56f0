unit_tests:
  - name: isone_numbers_become_names
    model: stg_isone__energy_prices
    given:
      - input: source('raw', 'changed_hours')
        rows:
          - {iso: isone, hour_start_utc: "2020-01-01 00:00:00", is_rebuilt: true}
      - input: source('raw', 'isone_energy')
        format: csv
        rows: |
          interval_start_utc,location,location_id,lmp_usd_per_mwh
          2020-01-01,4000,4000,1
          2020-01-01,321,321,2
          2020-01-01,UN.MILL,321,3
          2020-01-01,999,999,4
      - input: source('raw', 'location_names')
        rows:
          - {iso: isone, location: UN.MILL, location_id: "321"}
      - input: ref('locations')
        rows:
          - {iso: isone, location: .H.INTERNAL_HUB, location_id: "4000"}
    expect:
      rows:
        - {location: .H.INTERNAL_HUB, lmp_usd_per_mwh: 1}
        - {location: UN.MILL, lmp_usd_per_mwh: 2}
        - {location: UN.MILL, lmp_usd_per_mwh: 3}
        - {location: "999", lmp_usd_per_mwh: 4}
