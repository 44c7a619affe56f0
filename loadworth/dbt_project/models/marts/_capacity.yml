models:
  - name: capacity_prices_monthly
    description: >-
      Clearing prices of NYISO's capacity auctions. A row per auction, locality and month.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - name: auction
        description: strip (the six-month auction), monthly or spot.
      - name: locality
        description: NYCA (the whole state), GHIJ, NYC or LI.
      - name: month
        description: The first day of the month that the capacity is for.
      - name: price_usd_per_kw_month
        description: The price of 1 kW of unforced capacity for that month.
      - {name: is_synthetic, description: '{{ doc("is_synthetic") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}
