-- What each operating rule costs in units and carriages, against the same scenario with that rule at its loosest.
-- Needs a grid or cases that vary a rule, such as "coupling: [free, ordered]" or "through_unit: [false, true]".
-- Uses units, carriages, cost, coupling|through_unit|coupling_minutes|turn_minutes|turn_link_minutes|periodic|share_stock|max_units|max_carriages
{% set keys = ["coupling", "through_unit", "coupling_minutes", "turn_minutes", "turn_link_minutes", "periodic", "share_stock", "max_units", "max_carriages"] %}
{% set setting = others(*keys) + swept(*keys) %}
{% for rule in swept(*keys) %}
{{ "UNION ALL" if not loop.first }}
SELECT
    '{{ rule }}' AS rule,
    strict.{{ rule }}::VARCHAR AS value,
    loose.{{ rule }}::VARCHAR AS against,
{% for column in setting if setting != [rule] %}
    strict.{{ column }},
{% endfor %}
    strict.status,
{% for figure in ["units", "carriages", "cost"] %}
    if(strict.status = 'optimal' AND loose.status = 'optimal', round(strict.{{ figure }} - loose.{{ figure }}, 9), NULL) AS extra_{{ figure }},
{% endfor %}
FROM {{ study }} AS strict
JOIN {{ study }} AS loose ON strict.{{ rule }} <> loose.{{ rule }}
{% if rule == "share_stock" %}
    AND loose.share_stock = (SELECT arg_min(share_stock, list_position(['all', 'pool', 'line'], share_stock)) FROM {{ study }})
{% else %}
    AND loose.{{ rule }} = (SELECT {{ "max" if rule.startswith("max_") else "min" }}({{ rule }}) FROM {{ study }})
{% endif %}
{% for column in setting if column != rule %}
    AND strict.{{ column }} IS NOT DISTINCT FROM loose.{{ column }}
{% endfor %}
{% endfor %}
ORDER BY ALL
