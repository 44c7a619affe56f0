unit_tests:
  - name: isone_numbers_become_names
    model: stg_isone__energy_prices
    given:
      - input: source('raw', 'isone_energy')
        rows:
          - {location: "4000", location_id: "4000", lmp_usd_per_mwh: 1}
          - {location: "321", location_id: "321", lmp_usd_per_mwh: 2}
          - {location: UN.MILL, location_id: "321", lmp_usd_per_mwh: 3}
          - {location: "999", location_id: "999", lmp_usd_per_mwh: 4}
      - input: ref('locations')
        rows:
          - {iso: isone, location: .H.INTERNAL_HUB, location_id: "4000"}
    expect:
      rows:
        - {location: .H.INTERNAL_HUB, lmp_usd_per_mwh: 1}
        - {location: UN.MILL, lmp_usd_per_mwh: 2}
        - {location: UN.MILL, lmp_usd_per_mwh: 3}
        - {location: "999", lmp_usd_per_mwh: 4}
