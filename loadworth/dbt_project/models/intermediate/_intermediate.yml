# Models of prices hold the hours that the last run rebuilt: see macros/changed_hours.sql.
models:
  - name: int_hours
    description: >-
      Every hour of each year that an ISO has files for. A row per ISO and hour.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - name: hour_start_utc
        description: The start of the hour, in UTC.
      - name: hour_start_local
        description: The start of the hour on the ISO's wall clock.

  - name: int_energy_spans
    description: >-
      All ISOs' energy prices, each with the span for which it held. A row per edition, series and span.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: lmp_usd_per_mwh, description: '{{ doc("lmp_usd_per_mwh") }}'}
      - {name: energy_usd_per_mwh, description: '{{ doc("energy_usd_per_mwh") }}'}
      - {name: congestion_usd_per_mwh, description: '{{ doc("congestion_usd_per_mwh") }}'}
      - {name: loss_usd_per_mwh, description: '{{ doc("loss_usd_per_mwh") }}'}
      - {name: ghg_usd_per_mwh, description: '{{ doc("ghg_usd_per_mwh") }}'}
      - name: had_wrong_parts
        description: True where the published parts do not add up to the price, and were dropped.
      - {name: source_interval_minutes, description: '{{ doc("source_interval_minutes") }}'}
      - {name: edition_id, description: '{{ doc("edition_id") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_end_utc, description: '{{ doc("interval_end_utc") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}

  - name: int_ancillary_spans
    description: >-
      All ISOs' ancillary prices, each with the span for which it held. A row per edition, series and
      span.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: product, description: '{{ doc("product") }}'}
      - {name: price_usd_per_mw_hour, description: '{{ doc("price_usd_per_mw_hour") }}'}
      - {name: mileage_usd_per_mw, description: '{{ doc("mileage_usd_per_mw") }}'}
      - {name: source_interval_minutes, description: '{{ doc("source_interval_minutes") }}'}
      - {name: edition_id, description: '{{ doc("edition_id") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_end_utc, description: '{{ doc("interval_end_utc") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}

  - name: int_monthly_deviations
    description: >-
      The sums behind price_deviations_by_minute, taken again only where the prices were rebuilt. A row per series,
      local month, hour of the day and minute.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - name: month
        description: The first day of the local month.
      - {name: hour_of_day, description: '{{ doc("hour_of_day") }}'}
      - name: minute
        description: The minute at which the interval starts.
      - name: signed_usd_per_mwh
        description: The sum of the price less its hour's mean.
      - name: absolute_usd_per_mwh
        description: The sum of that difference's size.
      - name: intervals
        description: How many intervals the sums are over.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}

  - name: int_monthly_counts
    description: >-
      What the price marts hold, counted again only where they were rebuilt. A row per series, grid and local
      month that has a price.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - name: location
        description: The location of an energy series. Null for an ancillary one.
      - name: region
        description: The region of an ancillary series. Null for an energy one.
      - name: product
        description: energy, or the ancillary product.
      - name: interval_minutes
        description: 60 for the hourly tables, 5 for the five-minute ones.
      - name: month
        description: The first day of the local month.
      - name: intervals_present
        description: How many intervals have a price.
      - name: intervals_estimated
        description: How many of those are estimated.
      - name: first_interval_utc
        description: The first interval with a price.
      - name: last_interval_utc
        description: The last interval with a price.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}

  - name: int_product_pairings
    description: >-
      Which market's price of a product goes with each energy market. A row per ISO, energy market,
      product and period.
    data_tests:
      - one_row_per:
          name: one_pairing_per_period
          arguments: {columns: [iso, energy_market, product, first_day]}
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - name: energy_market
        description: The market in which the load buys energy.
      - {name: product, description: '{{ doc("product") }}'}
      - name: first_day
        description: The first local day of the period.
      - name: end_day
        description: The day after its last.
      - name: ancillary_market
        description: The market whose price of the product applies.
      - name: only_region
        description: The region under which the price is filed, if there is one price for the whole ISO.

  - name: int_price_editions
    description: >-
      Every edition of every price as the ISO published it. A row per file, series and interval.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - name: location
        description: The location of an energy price. Null for an ancillary one.
      - name: region
        description: The region of an ancillary price, and for CAISO the nested region of a shadow price. Null for energy.
      - name: product
        description: energy, or the ancillary product.
      - name: price_usd
        description: Per MWh for energy, and per MW and hour for an ancillary product.
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_end_utc, description: '{{ doc("interval_end_utc") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}
      - name: stamp_utc
        description: The interval's end, or a run's start. Editions of one price share it.
      - name: is_hourly
        description: True for a price of a whole hour.

  - name: int_unvalued_editions
    description: >-
      Every edition of the prices that no value counts. A row per file, series and hour.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - name: location
        description: The ISO's own name for a node, or system for a price that holds everywhere.
      - {name: product, description: '{{ doc("unvalued_product") }}'}
      - name: price_usd_per_mw_hour
        description: The price of 1 MW for the hour.
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_end_utc, description: '{{ doc("interval_end_utc") }}'}
      - {name: revision, description: '{{ doc("revision") }}'}
      - {name: is_estimated, description: '{{ doc("is_estimated") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}

  - name: int_interval_revisions
    description: >-
      The rows of marts.price_revisions other than capacity's, kept from run to run.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: product, description: "energy, or the ancillary or unvalued product."}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
      - {name: interval_end_utc, description: '{{ doc("interval_end_utc") }}'}
      - {name: old_price_usd, description: The price that was replaced.}
      - {name: new_price_usd, description: The price that stands.}
      - {name: old_revision, description: '{{ doc("revision") }}'}
      - {name: new_revision, description: '{{ doc("revision") }}'}
      - {name: old_source_file_id, description: '{{ doc("source_file_id") }}'}
      - {name: new_source_file_id, description: '{{ doc("source_file_id") }}'}
