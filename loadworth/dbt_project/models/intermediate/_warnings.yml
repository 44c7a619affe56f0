# A run reads only the changed hours, so what a warning counts is kept here until its hour is rebuilt.
models:
  - name: int_dropped_price_parts
    description: The energy prices whose published parts do not add up.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: market, description: '{{ doc("market") }}'}
      - {name: location, description: '{{ doc("location") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}

  - name: int_unused_caiso_prices
    description: CAISO's shadow prices that are part of no summed price.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}
      - {name: product, description: '{{ doc("product") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}

  - name: int_nyiso_odd_zones
    description: NYISO's intervals in which a zone lies in no region, or has another price than its region.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: source_file_id, description: '{{ doc("source_file_id") }}'}
      - {name: region, description: '{{ doc("region") }}'}
      - {name: interval_start_utc, description: '{{ doc("interval_start_utc") }}'}
