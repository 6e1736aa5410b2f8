-- Which closure hurts most: the flow that each one loses, or the cost that it adds, the worst first.
-- Needs a grid or cases that vary closed, such as "closed: {every: link}" or "closed: {every: pair}".
-- Uses closed, lost_flow|extra_cost
{% set setting = others("closed") %}
{% set harm = metrics(1, "lost_flow", "extra_cost")[0] %}
SELECT
{% for axis in (swept("case") + setting) | unique %}
    {{ axis }},
{% endfor %}
    closed,
    status,
{% if harm == "lost_flow" %}
    flow,
    lost_flow,
    round(100 * lost_flow / nullif(flow + lost_flow, 0), 1) AS lost_percent,
{% elif harm == "extra_cost" %}
    cost,
    extra_cost,
{% else %}
    {{ harm }},
{% endif %}
    -- A closure that leaves no plan at all is the worst.
    if(status IN ('optimal', 'infeasible'), rank() OVER (
        {{ "PARTITION BY " ~ setting | join(", ") if setting }}
        ORDER BY status = 'infeasible' DESC, {{ badness(harm) }} DESC NULLS LAST
    ), NULL) AS rank
FROM {{ study }}
WHERE coalesce(closed::VARCHAR, '[]') <> '[]'
ORDER BY {% for axis in setting %}{{ axis }}, {% endfor %}rank NULLS LAST, closed
