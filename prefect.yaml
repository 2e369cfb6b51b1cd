# Schedules for a Prefect server and a process worker that has stlf installed (see docs/operating.md).
# Set the two values under `definitions`, then run `prefect deploy --all`.
name: stlf

definitions:
  workspace: &workspace /srv/stlf/workspace  # an absolute path on the worker
  timezone: &timezone America/New_York  # the time zone of its regions

pull: []

deployments:
  - &deployment
    name: nightly
    entrypoint: flows.scheduled.nightly
    parameters:
      workspace: *workspace
    work_pool:
      name: stlf
    schedules:
      - cron: "0 2 * * *"
        timezone: *timezone

  - <<: *deployment
    name: morning
    entrypoint: flows.scheduled.morning
    schedules:
      - cron: "0 9 * * *"  # the issue time
        timezone: *timezone

  - <<: *deployment
    name: watch
    entrypoint: flows.scheduled.watch
    schedules:
      - cron: "30 9 * * *"  # half an hour later
        timezone: *timezone
