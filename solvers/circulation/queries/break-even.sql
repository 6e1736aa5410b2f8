-- The exact prices at which the cheapest plan changes: where two plans' cost lines cross. Name the price after the query.
-- Needs the objective cost, and a grid of a price such as cost_ratio, a type's cost or prices.standing_km, over a range in which the plan changes.
-- Uses cost_ratio|unit_types_*_cost|km_cost|prices_*, fleet, cost
{% import "prices.jinja" as prices %}
{% set key = one_key("price", prices.price_keys) %}
{% set price = swept(key)[0] %}
{% set setting = others(key) %}
{# What the price is paid for, and the metric that is shown beside the fleets. #}
{% set paid = namespace(amount="0", is_whole=false, metric=none) %}
{% if key == "cost_ratio" %}
{% set paid.amount = prices.second_to_buy() ~ " * " ~ prices.first_price() %}
{% elif key.startswith("unit_types.") %}
{% for type in prices.types %}
{% if key == "unit_types." ~ type ~ ".km_cost" %}
{% set paid.amount, paid.metric = parts("unit_km")[type], parts("unit_km")[type] %}
{% elif key == "unit_types." ~ type ~ ".cost" and prices.has_ratio %}
{% set paid.amount = "if(" ~ prices.is_at(2, type) ~ ", 0, " ~ prices.to_buy(type) ~ ") + if(" ~ prices.is_at(1, type) ~ ", " ~ number("cost_ratio") ~ " * " ~ prices.second_to_buy() ~ ", 0)" %}
{% elif key == "unit_types." ~ type ~ ".cost" %}
{% set paid.amount, paid.is_whole = prices.to_buy(type), true %}
{% endif %}
{% endfor %}
{% else %}
{% set paid.metric = "carriage_km" if key == "km_cost" else key.removeprefix("prices.") %}
{% set paid.amount = "coalesce(" ~ paid.metric ~ ", 0)" if paid.metric.startswith("standing_") else paid.metric %}
{% set paid.is_whole = paid.metric == "couplings" %}
{% endif %}
{% set shown = ["to_buy"] if key != "cost_ratio" and figure("to_buy") != "NULL" and count("to_buy IS NOT NULL") else [] %}
{% if paid.metric %}{% do shown.append(paid.metric) %}{% endif %}
{% set has_gaps = count("status = 'feasible'") > 0 %}
{% set left_out = count("status IN ('unknown', 'failed')") %}
{% if left_out %}{{ note("Scenarios that are unknown or failed are left out: {:,}.".format(left_out)) }}{% endif %}
{# Stored figures are doubles. Sixty times a figure is a short decimal, even where it counts seconds as minutes, and so
   rounding to 14 digits of `size` gives it back exactly. The result is a whole number of these steps. #}
{% set steps_in_one = 60 * 10**13 %}
{% macro in_steps(figure, size) -%}
round(60 * ({{ figure }}) * 10 ** (13 - floor(log10(greatest(60 * {{ size }}, 1)))))::HUGEINT * (10 ** floor(log10(greatest(60 * {{ size }}, 1))))::HUGEINT
{%- endmacro %}
WITH answers AS MATERIALIZED (
    -- A plan costs rest + slope * price. At a price of 0, the slope may not have been counted.
    SELECT *, {{ in_steps("cost - price * coalesce(amount, 0)", "cost") }} AS rest, {{ in_steps("amount", "amount") }} AS slope
    FROM (
        SELECT *, dense_rank() OVER ({{ "ORDER BY " ~ setting | join(", ") if setting }}) AS setting,
            {{ price }}::DOUBLE AS price, ({{ paid.amount }})::DOUBLE AS amount, if(status = 'optimal', price, NULL) AS proved_at
        FROM {{ study }}
        WHERE status IN ('optimal', 'feasible') AND {{ price }} IS NOT NULL AND {{ prices.minimises_cost }}
    )
), settings AS (
    SELECT {{ (["setting"] + setting) | join(", ") }}, min(price) AS lowest, max(price) AS highest,
        min(proved_at) AS lowest_proved, max(proved_at) AS highest_proved, max({{ gap }}) AS widest_gap,
        arg_min(scenario_id, (status <> 'optimal', price)) AS example,
        -- With no running costs, every plan's rest is a multiple of the first type's price.
        bool_and({% for _, other, _ in prices.running %}{{ other }} = 0 AND {% endfor %}true) AS only_units
    FROM answers GROUP BY ALL
), lines AS (
    SELECT setting, slope, rest, min(proved_at) AS first_proved, max(proved_at) AS last_proved,
        arg_min({'fleet': fleet{% for column in shown %}, {{ text(column) }}: {{ column }}{% endfor %}}, (status <> 'optimal', price)) AS plan,
        any_value({{ prices.second_to_buy() if key == "cost_ratio" else "NULL::BIGINT" }}) AS seconds
    FROM answers GROUP BY setting, slope, rest
    QUALIFY rest = min(rest) OVER (PARTITION BY setting, slope)
), meetings AS (
    SELECT setting, steep.slope AS steep, flat.slope AS flat, gcd(flat.rest - steep.rest, steep.slope - flat.slope) AS divisor,
        (flat.rest - steep.rest) // divisor AS numerator, (steep.slope - flat.slope) // divisor AS denominator,
        numerator::DOUBLE / denominator::DOUBLE AS price
    FROM lines AS steep JOIN lines AS flat USING (setting)
    WHERE steep.slope > flat.slope
), crossings AS (
    -- Two lines are neighbours among the cheapest if each is the first that the other meets.
    FROM meetings
    QUALIFY row_number() OVER (PARTITION BY setting, steep ORDER BY price, flat) = 1
        AND row_number() OVER (PARTITION BY setting, flat ORDER BY price DESC, steep DESC) = 1
), changes AS (
    SELECT setting, price, numerator, denominator, below, above,
        EXISTS (FROM answers WHERE answers.setting = crossings.setting AND proved_at = crossings.price)
{% if paid.is_whole %}
            -- No whole slope lies between the two.
            OR (below.last_proved IS NOT NULL AND above.first_proved IS NOT NULL AND steep - flat = {{ steps_in_one }})
{% elif key == "cost_ratio" %}
            -- No whole fleet could be cheaper at the crossing without being cheaper at a solved ratio too. For j fewer of the
            -- second type, i more of the first is the most that would be cheaper at the crossing.
            OR (below.last_proved IS NOT NULL AND above.first_proved IS NOT NULL AND (fewer = 1 OR only_units) AND len([
                j FOR j IN range(1, fewer)
                IF (j * numerator - 1) // denominator >= j * below.last_proved::VARCHAR::DECIMAL(24, 12)
                    AND (j * numerator - 1) // denominator - fewer * numerator // denominator
                        + (fewer - j) * above.first_proved::VARCHAR::DECIMAL(24, 12) >= 0
            ]) = 0)
{% endif %}
        AS proved
    FROM (
        SELECT crossings.*, below, above, below.seconds - above.seconds AS fewer
        FROM crossings
        JOIN lines AS below ON below.setting = crossings.setting AND below.slope = steep
        JOIN lines AS above ON above.setting = crossings.setting AND above.slope = flat
    ) AS crossings JOIN settings USING (setting)
    WHERE price > 0 AND price BETWEEN lowest AND highest
    UNION ALL
    -- The plan at a price of 0 is cheaper there than all others, so it gives way at a price that only a solve can tell.
    SELECT below.setting, NULL, NULL, NULL, below, above, false
    FROM lines AS below JOIN lines AS above ON below.setting = above.setting AND below.slope IS NULL AND above.slope IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY below.setting ORDER BY above.rest, above.slope) = 1 AND below.rest < above.rest
)
SELECT
{% for column in setting %}
    {{ column }},
{% endfor %}
    price AS {{ price }},
    numerator || '/' || denominator AS exactly,
{% for column in ["fleet"] + shown %}
{% for side in ["below", "above"] %}
    {{ side }}.plan[{{ text(column) }}] AS {{ '"' ~ column[1:-1] ~ "_" ~ side ~ '"' if column[0] == '"' else column ~ "_" ~ side }},
{% endfor %}
{% endfor %}
    proved,
{% if has_gaps %}
    widest_gap AS gap,
{% endif %}
{% if for_model %}
    {
        'key': {{ text(key) }}, 'column': {{ text(price.strip('"') | replace('""', '"')) }}, 'setting': setting, 'scenario_id': example,
        'shown': [{% for column in shown %}{{ text(column.strip('"') | replace('""', '"')) }}, {% endfor %}]::VARCHAR[],
        'range': [lowest, highest], 'proved_range': [lowest_proved, highest_proved],
        'below': [below.rest || '/{{ steps_in_one }}', below.slope || '/{{ steps_in_one }}'],
        'above': [above.rest || '/{{ steps_in_one }}', above.slope || '/{{ steps_in_one }}']
    } AS _lines,
{% endif %}
FROM changes JOIN settings USING (setting)
ORDER BY setting, price NULLS FIRST
