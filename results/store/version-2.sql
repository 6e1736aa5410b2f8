-- Format version 2 adds the gap. It comes last, so that the other columns keep their places.
CREATE OR REPLACE VIEW main.results AS
SELECT sweep_id, study, model, scenario_id, parameters, status, objective_value, bound, metrics, message,
       CASE WHEN status = 'optimal' OR objective_value = bound THEN 0::DOUBLE
            ELSE abs(objective_value - bound) / nullif(abs(objective_value), 0) END AS gap
FROM railsweep_store.results JOIN railsweep_store.sweeps USING (sweep_id);
