-- Format version 1. The views in the schemas main and study are the public interface.
-- The tables in railsweep_store may change, through a migration.
CREATE SCHEMA railsweep_store;
CREATE SCHEMA study;

CREATE TABLE railsweep_store.format (version INTEGER NOT NULL);
INSERT INTO railsweep_store.format VALUES (1);

CREATE TABLE railsweep_store.sweeps (
    sweep_id VARCHAR PRIMARY KEY,
    study VARCHAR NOT NULL,
    model VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    started_at TIMESTAMPTZ NOT NULL,
    finished_at TIMESTAMPTZ,
    scenarios BIGINT NOT NULL,
    flow_run_id VARCHAR,
    study_text VARCHAR NOT NULL,
    overrides JSON NOT NULL,
    versions JSON NOT NULL,
    layout JSON NOT NULL  -- The sweep's swept keys, metrics and plan tables.
);

-- A batch enters in the same transaction as its row here, so it enters once.
CREATE TABLE railsweep_store.batches (
    sweep_id VARCHAR NOT NULL,
    batch VARCHAR NOT NULL,
    solver_calls BIGINT NOT NULL
);

-- No index: one would be several times the size of the data.
CREATE TABLE railsweep_store.results (
    sweep_id VARCHAR NOT NULL,
    position BIGINT NOT NULL,
    scenario_id VARCHAR NOT NULL,
    parameters JSON NOT NULL,
    status VARCHAR NOT NULL,
    objective_value DOUBLE,
    bound DOUBLE,
    metrics JSON,
    message VARCHAR,
    plan_id VARCHAR
);

CREATE TABLE railsweep_store.files (digest VARCHAR PRIMARY KEY, content BLOB NOT NULL);

CREATE TABLE railsweep_store.inputs (
    sweep_id VARCHAR NOT NULL,
    input VARCHAR NOT NULL,
    path VARCHAR NOT NULL,
    digest VARCHAR NOT NULL
);

-- A scenario may have been answered by several sweeps. Its plan is the proved one, or else the latest.
CREATE VIEW railsweep_store.scenario_plans AS
SELECT scenario_id, arg_max(plan_id, (status = 'optimal', started_at, plan_id)) AS plan_id
FROM railsweep_store.results JOIN railsweep_store.sweeps USING (sweep_id)
WHERE plan_id IS NOT NULL
GROUP BY scenario_id;

CREATE VIEW main.sweeps AS
SELECT sweep_id, study, model, state, started_at, finished_at, scenarios, flow_run_id,
       (SELECT coalesce(sum(solver_calls), 0)::BIGINT FROM railsweep_store.batches b
        WHERE b.sweep_id = s.sweep_id) AS solver_calls,
       study_text, overrides, versions
FROM railsweep_store.sweeps s;

CREATE VIEW main.results AS
SELECT sweep_id, study, model, scenario_id, parameters, status, objective_value, bound, metrics, message
FROM railsweep_store.results JOIN railsweep_store.sweeps USING (sweep_id);

CREATE VIEW main.sweep_inputs AS
SELECT sweep_id, input, path, digest AS sha256, content
FROM railsweep_store.inputs JOIN railsweep_store.files USING (digest);
