-- The scenarios that no other beats on two metrics. Name the two after the query.
-- Needs a study in which some scenario has a plan.
-- Uses status
{% from "gaps.jinja" import has_plan, lowest, highest %}
{% set first, second = metrics(2) %}
WITH plans AS (
    -- Each metric at its best and at its worst within the gap, signed so that lower is better.
    SELECT *,
{% for metric in [first, second] %}
{% set is_gain = badness(metric) != metric %}
        {{ "-" ~ highest(metric) if is_gain else lowest(metric) }} AS best_{{ loop.index }},
        {{ "-" ~ lowest(metric) if is_gain else highest(metric) }} AS worst_{{ loop.index }},
{% endfor %}
    FROM {{ study }}
    WHERE {{ has_plan() }} AND {{ first }} IS NOT NULL AND {{ second }} IS NOT NULL
), frontier AS (
    FROM (SELECT worst_1, min(worst_2) AS worst_2 FROM plans GROUP BY ALL)
    QUALIFY worst_2 < coalesce(
        min(worst_2) OVER (ORDER BY worst_1 ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 'inf'::DOUBLE
    )
), unbeaten AS (
    SELECT best_1, best_2, worst_1, worst_2, count(*) AS alike
    FROM plans AS own
    GROUP BY best_1, best_2, worst_1, worst_2
    HAVING NOT EXISTS (
        FROM frontier AS other
        WHERE other.worst_1 <= own.best_1 AND other.worst_2 <= own.best_2
            AND (other.worst_1 < own.best_1 OR other.worst_2 < own.best_2)
    )
)
SELECT {{ ([first, second] + others() + ["scenario_id"]) | join(", ") }},
{% if count("status = 'feasible'") %}
    {{ gap }},
    -- Another scenario might beat it, within the gaps.
    EXISTS (
        FROM unbeaten AS other
        WHERE other.best_1 <= own.worst_1 AND other.best_2 <= own.worst_2
            AND (other.best_1 < own.worst_1 OR other.best_2 < own.worst_2)
            AND (other.alike > 1 OR (other.best_1, other.best_2, other.worst_1, other.worst_2)
                <> (own.best_1, own.best_2, own.worst_1, own.worst_2))
    ) AS undecided,
{% endif %}
FROM plans AS own SEMI JOIN unbeaten USING (best_1, best_2, worst_1, worst_2)
ORDER BY ALL
