-- What to add to the units in hand: first to cover all scenarios, then in each.
-- Needs a fleet study in which some scenario has a plan.
-- Uses fleet, units, cost
-- Prefers to_buy
{% import "prices.jinja" as prices %}
{% set setting = others() %}
{% set has_reserve = count("units_with_reserve IS NOT NULL") > 0 %}
{% set has_gaps = count("status = 'feasible'") > 0 %}
{% set counts = {} %}
{% for type, column in prices.types.items() %}
{% do counts.update({column | replace("fleet", "to_buy", 1): prices.to_buy(type)}) %}
{% endfor %}
{% set net = counts | list %}
{% for type, column in parts("fleet_with_reserve").items() if has_reserve %}
{% do counts.update({column | replace("fleet", "to_buy", 1): prices.to_buy(type, "coalesce(" ~ column ~ ", " ~ prices.types[type] ~ ")")}) %}
{% endfor %}
WITH each_one AS (
    SELECT {{ (setting + ["status", gap, "scenario_id"]) | join(", ") }},
{% for column, amount in counts.items() %}
        if(fleet IS NULL, NULL, {{ amount }}) AS {{ column }},
{% endfor %}
        if(fleet IS NULL, NULL, [{% for type in prices.types %}{{ prices.unit_price(type) }}, {% endfor %}]::DOUBLE[]) AS unit_prices
    FROM {{ study }}
), most AS (
    -- With the most of each type, every scenario can run its own plan.
    SELECT {% for column in counts %}max({{ column }}) AS {{ column }}, {% endfor %}max({{ gap }}) AS {{ gap }},
        count(unit_prices) AS covered, count(*) AS total
    FROM each_one
), purchases AS (
    SELECT 0 AS place,
        if(covered = total, 'all scenarios', format('{:,} of {:,} scenarios', covered, total)) AS covers,
        most.* EXCLUDE (covered, total),
        -- In the scenario where these units are dearest.
        (SELECT max({% for column in net %}{{ " + " if not loop.first }}most.{{ column }} * unit_prices[{{ loop.index }}]{% endfor %}) FROM each_one) AS price
    FROM most WHERE covered > 0
    UNION ALL BY NAME
    SELECT 1 AS place, 'one scenario' AS covers, *,
        {% for column in net %}{{ " + " if not loop.first }}{{ column }} * unit_prices[{{ loop.index }}]{% endfor %} AS price
    FROM each_one WHERE (SELECT covered FROM most) > 0
)
SELECT {{ (["covers"] + setting + ["status"]) | join(", ") }},
    if({{ net[0] }} IS NULL, NULL, json_object({% for type in prices.types %}{{ ", " if not loop.first }}{{ text(type) }}, {{ net[loop.index0] }}{% endfor %})) AS to_buy,
    {{ counts | join(", ") }},
    {{ net | join(" + ") }} AS units_to_buy, round(price, 9) AS price, {{ gap ~ ", " if has_gaps }}scenario_id
FROM purchases
ORDER BY {{ (["place"] + setting) | join(", ") }}
