"""Downloading, by the day. A `feed` names the routes to a report; `plan` picks the days that are wanted,
`fetch` tries the routes through a `client`, and the `ledger` records how each day stands."""
