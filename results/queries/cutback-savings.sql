-- The railcars that each cut-back option saves against none, and the driver minutes that this costs.
-- Needs a grid with "cutbacks: [none, all]", or none and other options.
-- Uses cutbacks, railcars, driver_minutes, drivers
WITH options AS (
    SELECT *,
        status = 'optimal' AS proved,
        regexp_full_match(lower(cutbacks::VARCHAR), '\[?["'']?(none)?["'']?\]?') AS is_none
    FROM {{ study }}
)
SELECT
{% for axis in others("cutbacks") %}
    chosen.{{ axis }},
{% endfor %}
    chosen.cutbacks,
    chosen.status,
    if(chosen.proved, chosen.railcars, NULL) AS railcars,
    if(chosen.proved AND plain.proved, plain.railcars - chosen.railcars, NULL) AS railcars_saved,
    if(chosen.proved AND plain.proved, chosen.driver_minutes - plain.driver_minutes, NULL) AS extra_driver_minutes,
    if(chosen.proved AND plain.proved, chosen.drivers - plain.drivers, NULL) AS extra_drivers,
    if(railcars_saved > 0, round(extra_driver_minutes / railcars_saved, 1), NULL) AS minutes_per_railcar_saved
FROM options AS chosen
JOIN options AS plain ON plain.is_none
{% for axis in others("cutbacks") %}
    AND plain.{{ axis }} IS NOT DISTINCT FROM chosen.{{ axis }}
{% endfor %}
WHERE NOT chosen.is_none
ORDER BY {% for axis in others("cutbacks") %}chosen.{{ axis }}, {% endfor %}railcars, extra_driver_minutes, chosen.cutbacks
