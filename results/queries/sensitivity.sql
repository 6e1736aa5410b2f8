-- For each axis: how far it alone moves a metric, and its share of the variance. Name the metric after the query.
-- Needs a study with a grid.
-- Uses status, *
{% set metric = main_metric() %}
WITH figures AS (SELECT *, if(status = 'optimal', {{ metric }}, NULL) AS figure FROM {{ study }})
SELECT * FROM (
{% for axis in others() %}
{{ "UNION ALL" if not loop.first }}
    SELECT {{ text(axis) }} AS axis, {{ text(metric) }} AS metric, alone.*, overall.*
    FROM (
        SELECT min(move) AS least_move, max(move) AS most_move, sum(decides::INTEGER)::BIGINT AS decides_feasibility
        FROM (
            -- A row for each setting of the other axes.
            SELECT if(count(figure) > 1, round(max(figure) - min(figure), 9), NULL) AS move,
                bool_or(status = 'infeasible') AND bool_or(status IN ('optimal', 'feasible')) AS decides
            FROM figures GROUP BY {{ others() | reject("==", axis) | join(", ") or "()" }}
        )
    ) AS alone, (
        SELECT round(var_pop(mean) / nullif(var_pop(figure), 0), 4) AS variance_share,
            count(*) FILTER (status = 'optimal') AS optimal,
            count(*) FILTER (status = 'infeasible') AS infeasible,
            count(*) FILTER (status NOT IN ('optimal', 'infeasible')) AS unproved
        FROM (
            SELECT status, figure, if(figure IS NULL, NULL, avg(figure) OVER (PARTITION BY {{ axis }})) AS mean
            FROM figures
        )
    ) AS overall
{% endfor %}
)
ORDER BY variance_share DESC NULLS LAST, axis
