-- For each fleet found: the share of scenarios that it is known to cover, and its worst regret in those.
-- Needs a fleet study with a proved optimum.
-- Uses fleet, cost
{% set types = parts("fleet") %}
{% set prices = ["cost_ratio", "km_cost", "objective", "reserve_percent"] %}
{% for type in types %}{% set _ = prices.append("unit_types." ~ type ~ ".cost") %}{% endfor %}
{% set operation = others(*prices) %}
{% set counts = types.values() | join(", ") %}
WITH scenarios AS (
    -- Scenarios that differ only in prices or objective are one operation: a plan of one is a plan of all.
    SELECT *, dense_rank() OVER ({{ "ORDER BY " + operation | join(", ") if operation }}) AS operation FROM {{ study }}
), plans AS (
    SELECT DISTINCT operation, {{ counts }} FROM scenarios WHERE status IN ('optimal', 'feasible')
), fleets AS (
    SELECT DISTINCT fleet, {{ counts }} FROM scenarios WHERE status = 'optimal'
), covered AS (
    -- A fleet covers an operation if it has at least the units of one of its plans.
    SELECT DISTINCT fleets.*, operation FROM fleets JOIN plans ON true
{% for column in types.values() %}
        AND fleets.{{ column }} >= plans.{{ column }}
{% endfor %}
)
SELECT covered.fleet,
    count(*) AS scenarios_covered,
    round(count(*) / (SELECT count(*) FROM scenarios), 4) AS share_covered,
    round(count(*) / (SELECT count(*) FROM scenarios WHERE status <> 'infeasible'), 4) AS share_without_infeasible,
    -- Its price less the optimum's, where that optimum is the cheapest fleet and distance is free.
    round(max(0
{% for type, column in types.items() %}
{% set own = value("unit_types." ~ type ~ ".cost") %}
{% set ratio = value("cost_ratio") ~ " * " ~ value("unit_types." ~ (types | first) ~ ".cost") %}
        + (covered.{{ column }} - scenarios.{{ column }}) * {{ "coalesce(" ~ ratio ~ ", " ~ own ~ ")" if loop.index == 2 else own }}
{% endfor %}
    ) FILTER (
        status = 'optimal' AND {{ value("km_cost") }} = 0 AND regexp_matches({{ value("objective") }}::VARCHAR, '^\W*cost')
    ), 9)::DOUBLE AS worst_regret
FROM covered JOIN scenarios USING (operation)
WHERE status <> 'infeasible'
GROUP BY covered.fleet
ORDER BY scenarios_covered DESC, worst_regret, covered.fleet::VARCHAR
