models:
  - name: ancillary_prices_annual
    description: >-
      Table 4 of the ORNL report, for any year. A row per ISO, market, region, product and year. Where regulation is
      bought up and down, their sum in the hours that have both is the product regulation.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: product, description: '{{ doc("product") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - name: mean_usd_per_mw_hour
        description: The mean of the hourly prices.
      - name: max_usd_per_mw_hour
        description: The highest hourly price.
      - name: sum_usd_per_mw
        description: What 1 MW earns if it is sold in every hour with a positive price.
      - {name: hours, description: '{{ doc("hours") }}'}
      - {name: coverage, description: '{{ doc("coverage") }}'}
      - name: is_up_plus_down
        description: True for the sum of regulation_up and regulation_down.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}

  - name: energy_prices_annual
    description: >-
      Table 12 of the ORNL report, for any year. A row per ISO, market, location and year. The five-minute figures
      are over the hours that have all twelve intervals, and null in an hourly market.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - name: mean_usd_per_mwh
        description: The mean of the hourly prices.
      - name: min_usd_per_mwh
        description: The lowest hourly price.
      - name: max_usd_per_mwh
        description: The highest hourly price.
      - name: mean_energy_part_usd_per_mwh
        description: The mean without congestion and losses. Null unless every hour has its parts.
      - {name: hours, description: '{{ doc("hours") }}'}
      - {name: coverage, description: '{{ doc("coverage") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
      - name: five_minute_mean_usd_per_mwh
        description: The mean of the five-minute prices.
      - name: mean_range_usd_per_mwh
        description: The mean of each hour's highest five-minute price less its lowest.
      - name: five_minute_energy_part_usd_per_mwh
        description: The five-minute mean without congestion and losses.
      - name: energy_part_range_usd_per_mwh
        description: The mean range without congestion and losses.
      - name: five_minute_hours
        description: The hours that have all twelve intervals.

  - name: prices_monthly
    description: >-
      Figure 13 of the ORNL report, for any year. A row per series and local month.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - name: location
        description: The location of an energy series. Null for an ancillary one.
      - name: region
        description: The region of an ancillary series. Null for an energy one.
      - name: product
        description: energy, or the ancillary product.
      - {name: year, description: '{{ doc("year") }}'}
      - name: month
        description: The first day of the local month.
      - name: mean_usd_per_mwh
        description: The mean price of energy. Null for an ancillary product.
      - name: mean_usd_per_mw_hour
        description: The mean ancillary price. Null for energy.
      - {name: hours, description: '{{ doc("hours") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}

  - name: prices_by_hour_of_day
    description: >-
      Figure 14 of the ORNL report, for any year. A row per series, year and hour of the day.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - name: location
        description: The location of an energy series. Null for an ancillary one.
      - name: region
        description: The region of an ancillary series. Null for an energy one.
      - name: product
        description: energy, or the ancillary product.
      - {name: year, description: '{{ doc("year") }}'}
      - {name: hour_of_day, description: '{{ doc("hour_of_day") }}'}
      - name: mean_usd_per_mwh
        description: The mean price of energy. Null for an ancillary product.
      - name: mean_usd_per_mw_hour
        description: The mean ancillary price. Null for energy.
      - {name: hours, description: '{{ doc("hours") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}

  - name: price_deviations_by_minute
    description: >-
      Figure 22 of the ORNL report, for any year: how far a five-minute energy price lies from the mean of its hour.
      A row per series, year, hour of the day and minute, over the hours that have all twelve intervals.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: hour_of_day, description: '{{ doc("hour_of_day") }}'}
      - name: minute
        description: The minute at which the interval starts.
      - name: signed_usd_per_mwh
        description: The mean of the price less its hour's mean.
      - name: absolute_usd_per_mwh
        description: The mean size of that difference.
      - name: intervals
        description: How many intervals the means are over.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
