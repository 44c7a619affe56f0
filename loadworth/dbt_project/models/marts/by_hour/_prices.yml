models:
  - name: energy_prices_5min
    description: >-
      Energy prices on a regular five-minute grid, each weighted by the time it held. A 15-minute price
      fills three rows. A row per ISO, market, location and interval; a missing price has none.
    data_tests:
      - parts_add_up: {name: five_minute_parts_add_up}
    columns: &energy_columns
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_start_local, description: '{{ doc("interval_start_local") }}'}
      - {name: lmp_usd_per_mwh, description: '{{ doc("lmp_usd_per_mwh") }}'}
      - {name: energy_usd_per_mwh, description: '{{ doc("energy_usd_per_mwh") }}'}
      - {name: congestion_usd_per_mwh, description: '{{ doc("congestion_usd_per_mwh") }}'}
      - {name: loss_usd_per_mwh, description: '{{ doc("loss_usd_per_mwh") }}'}
      - {name: ghg_usd_per_mwh, description: '{{ doc("ghg_usd_per_mwh") }}'}
      - {name: source_interval_minutes, description: '{{ doc("source_interval_minutes") }}'}
      - {name: priced_seconds, description: '{{ doc("priced_seconds") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}

  - name: energy_prices_hourly
    description: >-
      Hourly energy prices: the ISO's own where it publishes them, else weighted by time. A row per ISO,
      market, location and hour; a missing price has none.
    data_tests:
      - parts_add_up: {name: hourly_parts_add_up}
    columns: *energy_columns

  - name: ancillary_prices_5min
    description: >-
      Regulation and reserve prices on a regular five-minute grid, each weighted by the time it held. A
      15-minute price fills three rows. A row per ISO, market, region, product and interval.
    columns: &ancillary_columns
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: product, description: '{{ doc("product") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_start_local, description: '{{ doc("interval_start_local") }}'}
      - {name: price_usd_per_mw_hour, description: '{{ doc("price_usd_per_mw_hour") }}'}
      - {name: mileage_usd_per_mw, description: '{{ doc("mileage_usd_per_mw") }}'}
      - {name: source_interval_minutes, description: '{{ doc("source_interval_minutes") }}'}
      - {name: priced_seconds, description: '{{ doc("priced_seconds") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}

  - name: ancillary_prices_hourly
    description: >-
      Hourly regulation and reserve prices: the ISO's own where it publishes them, else weighted by
      time. A row per ISO, market, region, product and hour.
    columns: *ancillary_columns

  - name: market_prices_hourly
    description: >-
      What a load at a location faces in each hour: the energy price, and the ancillary prices that
      apply there. A product that is sold in one market only goes with every energy market. A row per
      ISO, market, location and hour that has an energy price.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_start_local, description: '{{ doc("interval_start_local") }}'}
      - {name: lmp_usd_per_mwh, description: '{{ doc("lmp_usd_per_mwh") }}'}
      - name: regulation_usd_per_mw_hour
        description: The price of regulation as one product both ways (NYISO, ISO-NE). Null where it has none.
      - name: regulation_up_usd_per_mw_hour
        description: The price of regulation up (CAISO, ERCOT). Null where it has none.
      - name: regulation_down_usd_per_mw_hour
        description: The price of regulation down (CAISO, ERCOT). Null where it has none.
      - name: spin_usd_per_mw_hour
        description: The price of spinning reserve (ERCOT's RRS, ISO-NE's TMSR). Null where it has none.
      - name: nonspin_usd_per_mw_hour
        description: The price of non-spinning reserve. Null where it has none.
      - name: thirty_minute_usd_per_mw_hour
        description: The price of thirty-minute reserve (NYISO, ISO-NE). Null where it has none.
      - name: ecrs_usd_per_mw_hour
        description: The price of ERCOT's contingency reserve service. Null where it has none.
      - name: regulation_mileage_usd_per_mw
        description: The price of each MW moved in regulation as one product both ways (NYISO, ISO-NE).
      - name: regulation_up_mileage_usd_per_mw
        description: The price of each MW moved in regulation up (CAISO, ERCOT).
      - name: regulation_down_mileage_usd_per_mw
        description: The price of each MW moved in regulation down (CAISO, ERCOT).
      - name: is_preliminary
        description: True if any price in the row is not final yet.
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
      - name: source_file_id
        description: The file that the energy price came from, in marts.source_files.

  - name: price_revisions
    description: >-
      Prices on which two files differ: the one that stands, and each that it replaced. A row per
      series, interval as published, and replaced file.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - name: location
        description: The location of an energy price. Null for an ancillary one.
      - name: region
        description: The region of an ancillary price, and for CAISO the nested region of a shadow price. Null for energy.
      - name: product
        description: energy, or the ancillary product.
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_start_local, description: '{{ doc("interval_start_local") }}'}
      - name: interval_end_utc
        description: The end of the interval, in UTC. Null for a SCED run.
      - name: old_price_usd
        description: The price that was replaced. Per MWh for energy, and per MW and hour for an ancillary product.
      - name: new_price_usd
        description: The price that stands, in the same unit.
      - name: old_revision
        description: 0 if the old price was preliminary, 1 if final, and more for a correction.
      - name: new_revision
        description: The same for the new price.
      - name: old_source_file_id
        description: The file of the old price, in marts.source_files.
      - name: new_source_file_id
        description: The file of the new price.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
