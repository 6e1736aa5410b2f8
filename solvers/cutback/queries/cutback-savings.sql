-- The railcars that each cut-back option saves against none, and the driver minutes that this costs.
-- Needs a grid with "cutbacks: [none, all]", or none and other options.
-- Uses cutbacks, railcars, driver_minutes, drivers
{% set setting = others("cutbacks") | reject("==", "max_trains_per_cycle") | list %}
WITH options AS (
    SELECT *,
        status = 'optimal' AS proved,
        regexp_full_match(lower(cutbacks::VARCHAR), '\[?["'']?(none)?["'']?\]?') AS is_none
    FROM {{ study }}
), baselines AS (
    -- With no cut-backs, max_trains_per_cycle changes nothing.
    SELECT DISTINCT {{ (setting + ["railcars", "driver_minutes", "drivers"]) | join(", ") }}
    FROM options WHERE is_none AND proved
)
SELECT
{% for axis in (swept("case") + others("cutbacks")) | unique %}
    chosen.{{ axis }},
{% endfor %}
    chosen.cutbacks,
    chosen.status,
    if(chosen.proved, chosen.railcars, NULL) AS railcars,
    if(chosen.proved, plain.railcars - chosen.railcars, NULL) AS railcars_saved,
    if(chosen.proved, chosen.driver_minutes - plain.driver_minutes, NULL) AS extra_driver_minutes,
    if(chosen.proved, chosen.drivers - plain.drivers, NULL) AS extra_drivers,
    if(railcars_saved > 0, round(extra_driver_minutes / railcars_saved, 1), NULL) AS minutes_per_railcar_saved
FROM options AS chosen
LEFT JOIN baselines AS plain ON true
{% for axis in setting %}
    AND plain.{{ axis }} IS NOT DISTINCT FROM chosen.{{ axis }}
{% endfor %}
WHERE NOT chosen.is_none
ORDER BY {% for axis in others("cutbacks") %}chosen.{{ axis }}, {% endfor %}railcars, extra_driver_minutes, chosen.cutbacks
