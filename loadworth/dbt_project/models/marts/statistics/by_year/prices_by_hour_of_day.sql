{{ mean_prices_by('hour(interval_start_local)', 'hour_of_day') }}
