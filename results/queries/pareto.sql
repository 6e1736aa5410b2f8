-- The scenarios that no other beats on two metrics. Name the two after the query.
-- Needs a study with a proved optimum.
-- Uses status
{% set first, second = metrics(2) %}
WITH best AS (
    SELECT {{ first }}, arg_min({{ second }}, {{ badness(second) }}) AS {{ second }}
    FROM {{ study }}
    WHERE status = 'optimal' AND {{ first }} IS NOT NULL AND {{ second }} IS NOT NULL
    GROUP BY ALL
), frontier AS (
    FROM best
    QUALIFY {{ badness(second) }} < coalesce(
        min({{ badness(second) }}) OVER (ORDER BY {{ badness(first) }} ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
        'inf'::DOUBLE
    )
)
SELECT {{ ([first, second] + others() + ["scenario_id"]) | join(", ") }}
FROM {{ study }} JOIN frontier USING ({{ first }}, {{ second }})
WHERE status = 'optimal'
ORDER BY ALL
