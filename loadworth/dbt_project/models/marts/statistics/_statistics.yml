models:
  - name: reserve_revenue_bounds
    description: >-
      The most that 1 MW of a reserve could earn, by selling it in every hour, as in NYISO's slides of 2005. A row
      per ISO, market, region, product and year.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: product, description: '{{ doc("product") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - name: revenue_usd_per_mw
        description: Over the hours that have a price.
      - name: scaled_usd_per_mw_year
        description: That scaled up to a whole year, as the slides do. A season's prices may not hold for it.
      - {name: hours, description: '{{ doc("hours") }}'}
      - {name: coverage, description: '{{ doc("coverage") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}

  - name: published_comparison
    description: >-
      Our figures beside those of Tables 4 and 12 of the ORNL report. A row per published figure whose year the
      warehouse has.
    columns:
      - name: report_table
        description: 4 or 12.
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - name: place
        description: The region, or the location, that our figure is from.
      - name: product
        description: energy, or the ancillary product.
      - {name: year, description: '{{ doc("year") }}'}
      - name: statistic
        description: mean, max, five_minute_mean or mean_range.
      - name: published_usd
        description: The report's figure, per MWh or per MW and hour.
      - name: our_usd
        description: Ours. For energy it is without congestion and losses, where the ISO publishes those.
      - name: difference_usd
        description: Ours less the report's.
      - name: is_match
        description: Whether ours rounds to the report's.
      - {name: coverage, description: '{{ doc("coverage") }}'}
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
