# Models of prices hold the hours that the last run rebuilt: see macros/changed_hours.sql.
models:
  - name: stg_caiso__energy_prices
    description: >-
      CAISO's energy prices with their parts. A row per file, market, node and interval.
    columns: &energy_columns
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: lmp_usd_per_mwh, description: '{{ doc("lmp_usd_per_mwh") }}'}
      - {name: energy_usd_per_mwh, description: '{{ doc("energy_usd_per_mwh") }}'}
      - {name: congestion_usd_per_mwh, description: '{{ doc("congestion_usd_per_mwh") }}'}
      - {name: loss_usd_per_mwh, description: '{{ doc("loss_usd_per_mwh") }}'}
      - {name: ghg_usd_per_mwh, description: '{{ doc("ghg_usd_per_mwh") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_end_utc, description: '{{ doc("interval_end_utc") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}

  - name: stg_ercot__energy_prices
    description: >-
      ERCOT's energy prices, which have no parts. A row per file, market, point and interval or run.
    columns: *energy_columns

  - name: stg_isone__energy_prices
    description: >-
      ISO-NE's energy prices under their locations' names. A row per file, market, location and
      interval.
    columns: *energy_columns

  - name: stg_nyiso__energy_prices
    description: >-
      NYISO's energy prices, with congestion's sign turned and the energy part derived. A row per file,
      market, location and interval.
    columns: *energy_columns

  - name: stg_caiso__ancillary_prices
    description: >-
      CAISO's ancillary prices, summed over the nested regions. A row per market, region, product and
      interval.
    columns: &ancillary_columns
      - {name: market, description: '{{ doc("market") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: product, description: '{{ doc("product") }}'}
      - {name: price_usd_per_mw_hour, description: '{{ doc("price_usd_per_mw_hour") }}'}
      - {name: mileage_usd_per_mw, description: '{{ doc("mileage_usd_per_mw") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_end_utc, description: '{{ doc("interval_end_utc") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}

  - name: stg_ercot__ancillary_prices
    description: >-
      ERCOT's ancillary prices, without the market trials. A row per file, market, product and interval
      or run.
    columns: *ancillary_columns

  - name: stg_isone__ancillary_prices
    description: >-
      ISO-NE's regulation and reserve prices. A row per file, market, region, product and interval.
    columns: *ancillary_columns

  - name: stg_nyiso__ancillary_prices
    description: >-
      NYISO's ancillary prices in today's five regions, whatever the file's era. A row per file, market,
      region, product and interval.
    columns: *ancillary_columns
