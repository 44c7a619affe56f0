models:
  - name: product_rules
    description: >-
      What each product asks of a supplier: the rules of `loadworth settle rules`, under your own. A row per ISO,
      product and change of rule.
    columns:
      - {name: iso, description: '{{ doc("iso") }}'}
      - {name: product, description: '{{ doc("product") }}'}
      - name: first_day
        description: The first local day of the rule. It holds until the next row.
      - name: required_hours
        description: How long a reserve must last, for loads that set no reserve_backing_hours. Null for regulation.
      - name: response_minutes
        description: How soon the full response is due.
      - name: market_mw
        description: Roughly how much the ISO buys. It sets a fleet's awards and the most that one seller wins.
      - name: source
        description: The rule or paper behind each figure, or "assumption".

  - name: market_rules
    description: >-
      Every rule and rate of the markets, and your own from the settings. A row per quantity, scope and span of days.
      A null in a column of the scope means all of them. Of the rows that cover a case, your own come first, and then
      the most specific.
    columns:
      - {name: quantity, description: "What the row gives a value to, such as fee_share."}
      - {name: iso, description: The market operator.}
      - {name: zone, description: "The capacity zone, or the region of a reserve requirement."}
      - {name: programme, description: The demand response or capacity programme.}
      - {name: load_class, description: "storage, controllable or interruptible."}
      - {name: product, description: The ancillary product.}
      - {name: first_day, description: The first local day that its source vouches for. Null if there is no limit.}
      - {name: last_day, description: The last such day. Null if there is no limit.}
      - {name: value, description: "The figure. 1 is yes and 0 is no. Null if your rule sets only low or high."}
      - {name: low, description: The low end of its range. Null if it has none.}
      - {name: high, description: The high end of its range. Null if it has none.}
      - {name: unit, description: The unit of those three.}
      - {name: is_assumption, description: True if no source vouches for the figure.}
      - {name: is_own, description: True for a rule from your settings.}
      - {name: source, description: "Where the figure is from, or why it is assumed."}
      - {name: name, description: "The name that stands for this quantity and scope in `[[rules]]`, if there is one."}
      - {name: meaning, description: What the quantity means.}
      - name: outside_its_dates
        description: >-
          What holds on a day that no row covers. With nearest, the last row that began, or else the first. With
          carried, the last rate that ended, and none before the first. With nothing, no value.
