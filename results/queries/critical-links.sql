-- Which closure hurts most: the flow that each one loses, or the cost that it adds, the worst first.
-- Needs a grid or cases that vary closed, such as "closed: {every: link}" or "closed: {every: pair}".
-- Uses closed, lost_flow|cost
{% set setting = others("closed") %}
{% set is_flow = metrics(1, "flow", "cost")[0] != "cost" %}
WITH closures AS (
    SELECT *, status = 'optimal' AS proved, coalesce(closed::VARCHAR, '[]') = '[]' AS is_open FROM {{ study }}
), harms AS (
    SELECT closure.*,
{% if is_flow %}
        if(proved, lost_flow, NULL) AS harm
    FROM closures AS closure
{% else %}
        if(proved, cost, NULL) AS harm,
        round(harm - (
            SELECT min(plain.cost) FROM closures AS plain WHERE plain.is_open AND plain.proved
{% for axis in setting %}
                AND plain.{{ axis }} IS NOT DISTINCT FROM closure.{{ axis }}
{% endfor %}
        ), 9) AS extra_cost
    FROM closures AS closure
{% endif %}
    WHERE NOT is_open
)
SELECT
{% for axis in (swept("case") + setting) | unique %}
    {{ axis }},
{% endfor %}
    closed,
    status,
{% if is_flow %}
    flow,
    lost_flow,
    round(100 * lost_flow / nullif(flow + lost_flow, 0), 1) AS lost_percent,
{% else %}
    cost,
    extra_cost,
{% endif %}
    if(proved OR status = 'infeasible', rank() OVER (
        {{ "PARTITION BY " ~ setting | join(", ") if setting }} ORDER BY status = 'infeasible' DESC, harm DESC NULLS LAST
    ), NULL) AS rank
FROM harms
ORDER BY {% for axis in setting %}{{ axis }}, {% endfor %}rank NULLS LAST, closed
