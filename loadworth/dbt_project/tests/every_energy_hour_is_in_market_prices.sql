{{ config(meta={'dagster': {'ref': {'name': 'market_prices_hourly'}}}) }}

select
    (select count(*) from {{ ref('energy_prices_hourly') }}) as energy_hours,
    (select count(*) from {{ ref('market_prices_hourly') }}) as market_hours
where energy_hours != market_hours
