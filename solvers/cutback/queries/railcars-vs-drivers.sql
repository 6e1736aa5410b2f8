-- Railcars against drivers and their time. A choice is efficient if no other beats it on one and matches it on the rest.
-- Needs a study of the cutback model.
-- Uses railcars, driver_minutes, drivers
{% set levers = ["cutbacks", "max_drivers", "max_trains_per_cycle", "objective"] %}
WITH proved AS (FROM {{ study }} WHERE status = 'optimal')
SELECT
{% for column in others(*levers) + swept(*levers) %}
    {{ column }},
{% endfor %}
    railcars,
    drivers,
    driver_minutes,
    NOT EXISTS (
        FROM proved AS rival
        WHERE rival.railcars <= choice.railcars
            AND rival.drivers <= choice.drivers
            AND rival.driver_minutes <= choice.driver_minutes
            AND (rival.railcars, rival.drivers, rival.driver_minutes)
                <> (choice.railcars, choice.drivers, choice.driver_minutes)
{% for axis in others(*levers) %}
            AND rival.{{ axis }} IS NOT DISTINCT FROM choice.{{ axis }}
{% endfor %}
    ) AS efficient
FROM proved AS choice
ORDER BY {{ (others(*levers) + ["railcars", "drivers", "driver_minutes"] + swept(*levers)) | join(", ") }}
