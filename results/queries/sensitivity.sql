-- For each axis: how far it alone moves a metric, and its share of the variance. Name the metric after the query.
-- Needs a study with a grid.
-- Uses status, *
{% from "gaps.jinja" import has_plan, lowest, highest %}
{% set metric = main_metric() %}
{% set has_gaps = count("status = 'feasible'") > 0 %}
WITH figures AS MATERIALIZED (
    SELECT {{ others() | join(", ") }}, status, {{ gap }} AS own_gap, {{ metric }}::DOUBLE AS figure,
{% if has_gaps %}
        {{ lowest(metric) }} AS lowest,
        {{ highest(metric) }} AS highest,
{% endif %}
    FROM {{ study }}
), overall AS (
    SELECT count(*) AS total, count(figure) AS known,
        if(min(figure) < max(figure), var_pop(figure), NULL) AS variance,
        count(*) FILTER (status = 'optimal') AS optimal,
        count(*) FILTER (status = 'infeasible') AS infeasible,
        count(*) FILTER (status NOT IN ('optimal', 'infeasible')) AS unproved,
        max(own_gap) AS widest_gap
    FROM figures
)
SELECT * FROM (
{% for axis in others() %}
{% set rest = others() | reject("==", axis) | join(", ") %}
{{ "UNION ALL" if not loop.first }}
(
    WITH alone AS (
        SELECT min(move) AS least_move, max(move) AS most_move, sum(decides::INTEGER)::BIGINT AS decides,
            coalesce(sum(members) FILTER (members > 1), 0) AS with_neighbours,
{% if has_gaps %}
            bool_and(overlap) FILTER (move IS NOT NULL) AND bool_or(is_open) FILTER (move IS NOT NULL) AS undecided
{% endif %}
        FROM (
            -- A row for each setting of the other axes.
            SELECT if(count(figure) > 1, round(max(figure) - min(figure), 9), NULL) AS move,
                bool_or(status = 'infeasible') AND bool_or({{ has_plan() }}) AS decides,
                count(*) FILTER (status = 'infeasible' OR {{ has_plan() }}) AS members,
{% if has_gaps %}
                max(lowest) <= min(highest) AS overlap, bool_or(lowest < highest) AS is_open
{% endif %}
            FROM figures GROUP BY {{ rest or "()" }}
        )
    ), ranked AS (
        SELECT *, dense_rank() OVER (ORDER BY {{ axis }}) AS place FROM figures WHERE figure IS NOT NULL
    ), rises AS (
        -- Accumulated local effects: the mean rise from each value to the next, where both have a figure.
        SELECT place, count(*) AS members, count(rise) AS pairs, avg(rise) AS rise
        FROM (
            SELECT place, if(lag(place) OVER line = place - 1, figure - lag(figure) OVER line, NULL) AS rise
            FROM ranked WINDOW line AS ({{ "PARTITION BY " ~ rest if rest }} ORDER BY place)
        )
        GROUP BY place
    ), in_grid AS (
        SELECT if(
            bool_and(place = 1 OR pairs > 0) AND 2 * sum(pairs) >= coalesce(sum(members) FILTER (place > 1), 0),
            sum(members * effect * effect) / sum(members) - (sum(members * effect) / sum(members)) ** 2,
            NULL
        ) AS explained
        FROM (SELECT *, sum(coalesce(rise, 0)) OVER (ORDER BY place) AS effect FROM rises)
    ), in_sample AS (
        -- Without such pairs, the correlation ratio over a few classes of values, less what chance would give.
        SELECT sum(members * within) / nullif(sum(members) - count(*), 0) * (sum(members) - 1) / sum(members) AS unexplained
        FROM (
            SELECT count(*) AS members, var_pop(figure) AS within
            FROM ranked, (SELECT max(place) AS places, ceil(least(sqrt(count(*)), 2 * cbrt(count(*)))) AS classes FROM ranked)
            GROUP BY if(typeof({{ axis }}) IN ('BIGINT', 'DOUBLE'), floor((place - 1) * classes / places), place)
        )
    )
    SELECT {{ text(axis) }} AS axis, {{ text(metric) }} AS metric, least_move, most_move,
        -- That it never decides is known only where most scenarios have a neighbour.
        if(decides > 0 OR 2 * with_neighbours > total OR (SELECT count(DISTINCT ({{ axis }}, 0)) FROM figures) = 1, decides, NULL)
            AS decides_feasibility,
        (SELECT round(CASE WHEN share < 0 THEN 0 WHEN share > 1 THEN 1 ELSE share END, 4)
            FROM (SELECT coalesce(explained, variance - unexplained) / variance AS share)) AS variance_share,
        optimal, infeasible, unproved{{ ", widest_gap AS gap, undecided" if has_gaps }}
    FROM overall, alone, in_grid, in_sample
)
{% endfor %}
)
ORDER BY variance_share DESC NULLS LAST, axis
