-- The fleet with fewest units beside the fleet with fewest carriages, for each setting of the other axes.
-- Needs a grid with "objective: [units, carriages]".
-- Uses objective, fleet, units, carriages
WITH aimed AS (
    SELECT *,
        -- The tie rules make "units" the same as [units, carriages], and "carriages" the reverse.
        regexp_replace(objective::VARCHAR, '[^a-z_,]', '', 'g') AS criteria,
        criteria IN ('units', 'units,carriages') AS for_units,
        criteria IN ('carriages', 'carriages,units') AS for_carriages,
        status = 'optimal' AS proved
    FROM {{ study }}
)
SELECT
{% for axis in others("objective") %}
    {{ axis }},
{% endfor %}
    string_agg(DISTINCT status, ', ' ORDER BY status) AS status,
    any_value(fleet) FILTER (for_units AND proved) AS fewest_units_fleet,
    any_value(units) FILTER (for_units AND proved) AS fewest_units,
    any_value(carriages) FILTER (for_units AND proved) AS carriages_at_fewest_units,
    any_value(fleet) FILTER (for_carriages AND proved) AS fewest_carriages_fleet,
    any_value(carriages) FILTER (for_carriages AND proved) AS fewest_carriages,
    any_value(units) FILTER (for_carriages AND proved) AS units_at_fewest_carriages,
    any_value(carriages) FILTER (for_units AND proved)
        = any_value(carriages) FILTER (for_carriages AND proved) AS one_fleet_attains_both
FROM aimed
WHERE for_units OR for_carriages
GROUP BY ALL
HAVING bool_or(for_units) AND bool_or(for_carriages)
ORDER BY ALL
