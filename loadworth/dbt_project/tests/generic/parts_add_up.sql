{% test parts_add_up(model) %}
    select *
    from {{ model }}
    where
        abs(
            energy_usd_per_mwh + congestion_usd_per_mwh + loss_usd_per_mwh + coalesce(ghg_usd_per_mwh, 0)
            - lmp_usd_per_mwh
        ) > {{ var('parts_tolerance_usd') }} + 0.00001
{% endtest %}
