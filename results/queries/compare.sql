-- What differs between two sweeps or two scenarios. Give their ids; by default, the study's last two runs.
-- Needs two completed runs of a study that differ, or two ids.
-- Uses status
{% set kind, first, second = pair() %}
{% set chosen = kind ~ " IN (" ~ first ~ ", " ~ second ~ ")" %}
{% set has_gaps = exists("FROM results WHERE status = 'feasible' AND " ~ chosen) %}
WITH sides AS (
    SELECT {{ kind }} = {{ first }} AS is_first,
{% if kind == "sweep_id" %}
        -- Scenarios are matched by their swept values, in whatever order the grid lists its keys.
        map_from_entries(list_sort(map_entries(parameters::MAP(VARCHAR, JSON))))::JSON AS setting,
        '{}'::JSON AS parameters,
{% else %}
        '{}'::JSON AS setting,
        parameters,
{% endif %}
        scenario_id, status, objective_value, bound, gap, coalesce(metrics, '{}') AS metrics
    FROM results JOIN sweeps USING (sweep_id)
    WHERE {{ chosen }}
{% if kind == "scenario_id" %}
    -- A scenario may be in several studies, under other swept keys. Those of a run that has both can be compared.
    QUALIFY row_number() OVER (
        PARTITION BY scenario_id
        ORDER BY status = 'optimal' DESC, metrics IS NULL,
            sweep_id IN (SELECT sweep_id FROM results WHERE {{ chosen }} GROUP BY ALL HAVING count(DISTINCT scenario_id) = 2) DESC,
            started_at DESC
    ) = 1
{% endif %}
), figures AS (
    SELECT is_first, setting, entry.key AS figure, entry.value AS value, entry.key IN json_keys(metrics) AS is_metric
    FROM sides, unnest(
        map_entries(json_merge_patch(parameters, metrics, json_object('status', status))::MAP(VARCHAR, VARCHAR))
    ) AS entries(entry)
), differences AS (
    SELECT setting, figure, bool_or(is_metric) AS is_metric,
        any_value(value) FILTER (is_first) AS first,
        any_value(value) FILTER (NOT is_first) AS second
    FROM figures
    GROUP BY setting, figure
    -- Where one side has no plan, its status says it all.
    HAVING first IS DISTINCT FROM second AND (count(*) = 2 OR NOT bool_or(is_metric))
), pairs AS (
    SELECT setting, max(gap) AS gap,
        -- The two objectives differ by no more than the gaps leave open.
        bool_or(status = 'feasible') AND (count(bound) < 2 OR max(least(objective_value, bound)) <= min(greatest(objective_value, bound))) AS undecided,
{% if for_model %}
        any_value(scenario_id) FILTER (is_first) AS first_id, any_value(scenario_id) FILTER (NOT is_first) AS second_id,
        count(objective_value) AS plans
{% endif %}
    FROM sides GROUP BY setting
)
SELECT {{ "setting AS parameters, " if kind == "sweep_id" }}figure, first, second,
{% if has_gaps %}
    if(is_metric, gap, NULL) AS gap, if(is_metric, undecided, NULL) AS undecided,
{% endif %}
FROM differences JOIN pairs USING (setting)
{% if for_model and model_completes("compare") %}
UNION ALL BY NAME
-- For the model: two scenarios on each set of inputs that may differ.
SELECT {{ "map_from_entries(inputs)::JSON AS parameters, " if kind == "sweep_id" }}
    arg_max([first_id, second_id], (plans, first_id)) AS _scenarios
FROM (SELECT *, [entry FOR entry IN map_entries(setting::MAP(VARCHAR, JSON)) IF entry.key = 'case' OR entry.key LIKE 'inputs.%'] AS inputs FROM pairs)
WHERE first_id <> second_id
{% if kind == "sweep_id" %}
    AND EXISTS (SELECT 1 FROM sweep_inputs WHERE {{ chosen }} GROUP BY input, path, sha256 HAVING count(DISTINCT sweep_id) = 1)
{% endif %}
GROUP BY inputs
{% endif %}
ORDER BY ALL
