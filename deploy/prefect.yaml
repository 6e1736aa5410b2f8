# A study as a deployment on a process work pool of your own Prefect. docs/guide/operating.md has the commands.
# The pool's worker needs railsweep installed, and both paths must be absolute on its machine.
name: railsweep

# The code is the installed package, so there is nothing to build, push or pull.
build: []
push: []
pull: []

deployments:
  - name: study
    description: Sweeps the study on its latest files. For other values, set overrides in a custom run.
    entrypoint: railsweep.flows.flow.sweep
    tags: [railsweep]
    parameters:
      study: "{{ $RAILSWEEP_STUDY }}"
      db: "{{ $RAILSWEEP_DB }}"
      overrides: []
    work_pool:
      name: railsweep
    # schedules:
    #   - {cron: "0 2 * * *", timezone: Europe/Amsterdam}
