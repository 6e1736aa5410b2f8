-- For each fleet found: the share of scenarios that it is known to cover, and its worst regret in those.
-- Needs a fleet study in which some scenario has a plan.
-- Uses fleet, cost
{% import "prices.jinja" as prices %}
{% set operation = others(*(prices.price_keys + keys("prices", "objective", "reserve_percent", "unit_types.*.owned"))) %}
{% set counts = prices.types.values() | list %}
{% set amounts = prices.running | map(attribute=2) | list %}
WITH scenarios AS (
    -- Scenarios that differ only in prices, units in hand or objective are one operation: a plan of one is a plan of all.
    SELECT *, dense_rank() OVER ({{ "ORDER BY " + operation | join(", ") if operation }}) AS operation FROM {{ study }}
), plans AS (
    SELECT DISTINCT {{ (["operation"] + counts + amounts) | join(", ") }} FROM scenarios WHERE status IN ('optimal', 'feasible')
), fleets AS (
    SELECT DISTINCT fleet AS candidate, {{ counts | join(", ") }} FROM scenarios WHERE status IN ('optimal', 'feasible')
), covered AS (
    -- A fleet covers an operation if it has at least the units of one of its plans.
    SELECT DISTINCT fleets.*, operation{% if amounts %}, list([{% for column in amounts %}plans.{{ column }}, {% endfor %}]::DOUBLE[]) AS ways{% endif %}

    FROM fleets JOIN plans ON true
{% for column in counts %}
        AND coalesce(fleets.{{ column }}, 0) >= coalesce(plans.{{ column }}, 0)
{% endfor %}
    GROUP BY ALL
), regrets AS (
    -- What the fleet costs to buy, and to run in the cheapest way that is known, less the scenario's own cost.
    SELECT candidate, {{ gap }} AS own_gap, status, if({{ prices.minimises_cost }}, cost - coalesce(bound, 0), NULL) AS doubt,
        if({{ prices.minimises_cost }}, {{ prices.purchase("covered") }} - cost
{% if amounts %}
            + list_min([{% for _, price, _ in prices.running %}{{ " + " if not loop.first }}if({{ price }} = 0, 0, {{ price }} * way[{{ loop.index }}]){% endfor %} FOR way IN ways])
{% endif %}
        , NULL) AS regret
    FROM covered JOIN scenarios USING (operation)
    WHERE status <> 'infeasible'
)
SELECT candidate AS fleet,
    count(*) AS scenarios_covered,
    round(count(*) / (SELECT count(*) FROM scenarios), 4) AS share_covered,
    round(count(*) / (SELECT count(*) FROM scenarios WHERE status <> 'infeasible'), 4) AS share_without_infeasible,
    -- A sum in floating point can end just below 0, and an unproved plan can be beaten.
    round(max(if(regret <= 0, 0, regret)), 9)::DOUBLE AS worst_regret,
{% if count("status = 'feasible'") %}
    max(own_gap) AS gap,
    -- No regret is larger than what the gaps leave open.
    worst_regret <= max(doubt) AND max(doubt) > 0 AS undecided,
{% endif %}
FROM regrets
GROUP BY candidate
ORDER BY scenarios_covered DESC, worst_regret, candidate::VARCHAR
