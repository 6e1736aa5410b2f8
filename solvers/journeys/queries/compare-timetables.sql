-- Each trip on which the timetables differ: its minutes and transfers in each, as means over leave_at.
-- Needs a journeys study with two timetables that differ, as in "inputs.stages: [today.csv, proposal.csv]".
-- Uses inputs_stages, minutes, fewest_transfers
{% set trip = others("inputs.stages", "leave_at") %}
WITH answers AS (
    SELECT *,
        -- A mean is fair only over the times at which every timetable has a journey.
        bool_and(status = 'optimal') OVER question AS is_shared,
        minutes - min(minutes) OVER question AS behind,
        count(DISTINCT (status, minutes, transfers, fewest_transfers)) OVER question > 1 AS differs
    FROM {{ study }}
    WINDOW question AS (PARTITION BY {{ others("inputs.stages") | join(", ") or "true" }})
), trips AS (
    SELECT {{ (trip + ["inputs_stages AS timetable"]) | join(", ") }},
        round(avg(minutes) FILTER (is_shared), 1) AS mean_minutes,
        round(avg(transfers) FILTER (is_shared), 2) AS mean_transfers,
        round(avg(fewest_transfers) FILTER (is_shared), 2) AS mean_fewest,
        round(max(behind), 1) AS most_behind,
        count(*) FILTER (status = 'infeasible') AS no_journey,
        bool_or(differs) AS differs
    FROM answers
    GROUP BY ALL
), gaps AS (
    SELECT * EXCLUDE (differs),
        max(no_journey) OVER trip - min(no_journey) OVER trip AS lost,
        max(mean_minutes) OVER trip - min(mean_minutes) OVER trip AS gap
    FROM trips
    WHERE differs
    WINDOW trip AS (PARTITION BY {{ trip | join(", ") or "true" }})
)
SELECT * EXCLUDE (lost, gap) FROM gaps ORDER BY lost DESC, round(gap, 1) DESC, {{ (trip + ["timetable"]) | join(", ") }}
