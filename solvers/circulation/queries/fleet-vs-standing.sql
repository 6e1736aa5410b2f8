-- What each further unit saves in standing passengers, and the trains on which they stand.
-- Needs a study in which passengers stand, with a grid of available units, of a price on standing, or of max_load_factor.
-- Uses fleet, standing_km, standing_minutes
-- Prefers standing_minutes
{% set levers = keys("unit_types.*.available", "unit_types.*.owned", "prices.standing_*", "prices", "max_load_factor") %}
{% set setting = others(*levers) %}
{% set measure = "standing_minutes, standing_km" if count("standing_minutes = objective_value AND standing_km <> objective_value") or not count("standing_km > 0") else "standing_km, standing_minutes" %}
{% set has_gaps = count("status = 'feasible'") > 0 %}
WITH plans AS (
    SELECT * REPLACE (coalesce(standing_km, 0) AS standing_km, coalesce(standing_minutes, 0) AS standing_minutes),
        dense_rank() OVER ({{ "ORDER BY " ~ setting | join(", ") if setting }}) AS setting
    FROM {{ study }}
    WHERE status IN ('optimal', 'feasible') AND EXISTS (FROM {{ study }} WHERE standing_km > 0 OR standing_minutes > 0)
), fleets AS (
    -- Of the plans with one fleet, that in which fewest stand.
    FROM plans
    QUALIFY row_number() OVER (PARTITION BY setting, fleet::VARCHAR ORDER BY {{ ([measure, "status = 'optimal' DESC"] + swept(*levers)) | join(", ") }}) = 1
), sizes AS (
    SELECT setting, units, lag(best) OVER (PARTITION BY setting ORDER BY units) AS smaller
    FROM (
        SELECT setting, units,
            arg_min({'units': units, 'km': standing_km, 'minutes': standing_minutes}, ({{ measure }})) AS best
        FROM fleets GROUP BY ALL
    )
), crowded AS (
    SELECT scenario_id, count(*) AS trains_with_standing, max(most) AS most_standing, list(train ORDER BY most DESC, train) AS trains
    FROM (
        SELECT scenario_id, train, max(standing) AS most
        FROM circulation_stages SEMI JOIN fleets USING (scenario_id)
        WHERE standing > 0 GROUP BY ALL
    )
    GROUP BY ALL
)
SELECT {{ (setting + ["units", "fleet", "standing_km", "standing_minutes"]) | join(", ") }},
    -- Against the best of the next smaller fleets.
    round((smaller.km - standing_km) / (units - smaller.units), 3) AS km_saved_per_unit,
    round((smaller.minutes - standing_minutes) / (units - smaller.units), 3) AS minutes_saved_per_unit,
    coalesce(trains_with_standing, 0) AS trains_with_standing,
    coalesce(most_standing, 0) AS most_standing,
    coalesce(trains, []) AS trains,
{% if has_gaps %}
    {{ gap }},
{% endif %}
    scenario_id
FROM fleets JOIN sizes USING (setting, units) LEFT JOIN crowded USING (scenario_id)
ORDER BY setting, units, {{ measure }}
