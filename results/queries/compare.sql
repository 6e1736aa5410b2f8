-- What differs between two sweeps or two scenarios. Give their ids; by default, the study's last two runs.
-- Needs two completed runs of a study that differ, or two ids.
-- Uses status
{% set kind, first, second = pair() %}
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
        status,
        -- A figure that is not proved is not compared.
        if(status = 'optimal', metrics, '{}') AS metrics
    FROM results JOIN sweeps USING (sweep_id)
    WHERE {{ kind }} IN ({{ first }}, {{ second }})
{% if kind == "scenario_id" %}
    QUALIFY row_number() OVER (PARTITION BY scenario_id ORDER BY status = 'optimal' DESC, started_at DESC) = 1
{% endif %}
), figures AS (
    SELECT is_first, setting, entry.key AS figure, entry.value AS value
    FROM sides, unnest(
        map_entries(json_merge_patch(parameters, metrics, json_object('status', status))::MAP(VARCHAR, VARCHAR))
    ) AS entries(entry)
)
SELECT {{ "setting AS parameters, " if kind == "sweep_id" }}figure,
    any_value(value) FILTER (is_first) AS first,
    any_value(value) FILTER (NOT is_first) AS second
FROM figures
GROUP BY setting, figure
-- Where one side has no optimum, its status says it all.
HAVING first IS DISTINCT FROM second AND (count(*) = 2 OR figure = 'status'{{ " OR NOT figure IN (SELECT unnest(json_keys(metrics)) FROM sides)" if kind == "scenario_id" }})
ORDER BY ALL
