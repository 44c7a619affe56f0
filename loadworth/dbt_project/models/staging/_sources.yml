# Each ISO's own tables are declared in its folder.
sources:
  - name: raw
    description: The parsed store and the home's settings, as loaded into the warehouse.
    tables:
      - {name: peak_periods, description: The days on which the rules count a system peak.}
      - {name: own_peaks, description: The system peaks that the settings give.}
      - {name: files, description: The documents that gave prices.}
      - {name: rejections, description: The documents that were set aside.}
      - {name: parts, description: The Parquet files that are loaded.}
      - {name: placed_nodes, description: The regions that the settings give to nodes.}
      - {name: rules, description: "The table of rules, with those of the settings."}
      - {name: product_terms, description: What the rules ask of each product.}
      - {name: location_names, description: The name that the files give to each numbered location.}
      - {name: part_regions, description: The regions for which each document has a price of each product.}
      - {name: changed_months, description: The local months whose files or settings changed.}
      - {name: changed_hours, description: "The hours that this run rebuilds, and those beside them."}
