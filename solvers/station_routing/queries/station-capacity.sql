-- For each closure, the widest buffer at which all trains fit, and the trains that do not fit at the next.
-- Needs a station_routing study with a grid over buffer_seconds.
-- Uses buffer_seconds, smallest_gap_seconds
{% set setting = others("buffer_seconds") %}
SELECT
{% for axis in setting %}
    {{ axis }},
{% endfor %}
    max(buffer_seconds) FILTER (status IN ('optimal', 'feasible')) AS widest_buffer,
    min(buffer_seconds) FILTER (status = 'infeasible') AS infeasible_at,
    arg_min(message, buffer_seconds) FILTER (status = 'infeasible') AS why
FROM {{ study }}
GROUP BY ALL
ORDER BY {{ (["widest_buffer NULLS FIRST"] + setting) | join(", ") }}
