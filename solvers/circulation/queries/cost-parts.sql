-- Each plan's cost, split into the units to buy and each thing that has a price.
-- Needs a fleet study in which some scenario has a plan.
-- Uses fleet, cost
-- Prefers carriage_km|unit_km|empty_km|couplings|standing_minutes
{% import "prices.jinja" as prices %}
SELECT
{% for column in others() %}
    {{ column }},
{% endfor %}
    status,
    cost,
    round({{ prices.purchase() }}, 9)::DOUBLE AS cost_of_units,
{% for metric, parts in prices.running | groupby(0) if count(parts | map(attribute=1) | join(" + ") ~ " > 0") %}
    round({% for _, price, column in parts %}{{ " + " if not loop.first }}{{ price }} * coalesce({{ column }}, 0){% endfor %}, 9) AS cost_of_{{ metric }},
{% endfor %}
{% if count("status = 'feasible'") %}
    {{ gap }},
{% endif %}
    scenario_id
FROM {{ study }}
WHERE status IN ('optimal', 'feasible')
ORDER BY ALL
