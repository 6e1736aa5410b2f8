-- The schedule with fewest passenger stops beside the one with least railcar distance, by number of trains.
-- Needs a study of the stop_schedule model.
-- Uses passenger_stops, railcar_distance
{% set setting = swept("trains") + others("trains", "objective") %}
WITH aimed AS (
    SELECT *,
        status = 'optimal' AS proved,
{% if swept("objective") %}
        regexp_matches(objective::VARCHAR, '^\W*passenger_stops') AS for_stops
{% else %}
        -- The study has one objective, and its value shows which.
        bool_and(objective_value = passenger_stops) OVER () AS for_stops
{% endif %}
    FROM {{ study }}
)
SELECT
{% for axis in setting %}
    {{ axis }},
{% endfor %}
    string_agg(DISTINCT status, ', ' ORDER BY status) AS status,
    any_value(passenger_stops) FILTER (for_stops AND proved) AS fewest_stops,
    any_value(railcar_distance) FILTER (for_stops AND proved) AS distance_at_fewest_stops,
    any_value(railcar_distance) FILTER (NOT for_stops AND proved) AS least_distance,
    any_value(passenger_stops) FILTER (NOT for_stops AND proved) AS stops_at_least_distance,
    stops_at_least_distance - fewest_stops AS stops_saved,
    distance_at_fewest_stops - least_distance AS extra_distance
FROM aimed
GROUP BY {{ setting | join(", ") or "()" }}
ORDER BY ALL
