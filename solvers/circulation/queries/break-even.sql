-- The exact cost ratios at which the cheapest fleet changes: where the two fleets' cost lines cross.
-- Needs a grid with cost_ratio, the objective cost and no km_cost, over a range in which the fleet changes.
-- Uses cost_ratio, fleet, cost
{% set setting = others("cost_ratio") %}
WITH cheapest AS (
    -- In prices of the first type, a fleet of a + b units costs a + b * ratio.
    SELECT {{ (setting + ["fleet"]) | join(", ") }},
        cost_ratio::DECIMAL(24, 12) AS ratio,
        (fleet::MAP(VARCHAR, BIGINT)).map_values()[1] AS a,
        (fleet::MAP(VARCHAR, BIGINT)).map_values()[2] AS b
    FROM {{ study }}
    WHERE status = 'optimal' AND {{ value("km_cost") }} = 0
        AND regexp_matches({{ value("objective") }}::VARCHAR, '^\W*cost')
), neighbours AS (
    SELECT *,
        lead(fleet) OVER line AS next_fleet,
        lead(ratio) OVER line AS next_ratio,
        lead(a) OVER line - a AS above,
        b - lead(b) OVER line AS below
    FROM cheapest
    WINDOW line AS ({{ "PARTITION BY " + setting | join(", ") if setting }} ORDER BY ratio)
)
SELECT
{% for column in setting %}
    {{ column }},
{% endfor %}
    above / below AS cost_ratio,
    (above // gcd(above, below)) || '/' || (below // gcd(above, below)) AS exactly,
    fleet AS fleet_below,
    next_fleet AS fleet_above,
    -- Proved if no whole fleet could be cheaper at the crossing without being cheaper at a solved ratio too.
    -- For each b in between, a + i is the most units of the first type that would be cheaper at the crossing.
    NOT EXISTS (
        FROM (SELECT j, (j * above - 1) // below AS i FROM (SELECT unnest(range(1, below)) AS j))
        WHERE above > 0 AND i >= j * ratio AND i - above + (below - j) * next_ratio >= 0
    ) AS proved
FROM neighbours
WHERE below > 0
ORDER BY {{ (setting + ["cost_ratio"]) | join(", ") }}
