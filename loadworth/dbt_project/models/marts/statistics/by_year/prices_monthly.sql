{{ mean_prices_by("date_trunc('month', interval_start_local)::date", 'month') }}
