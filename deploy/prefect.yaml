# What `nwpverify deploy --pool nwpverify` makes of imd.toml, installed as /etc/nwpverify/verify.toml.
# It is for sites that manage deployments with `prefect deploy --all`; their schedules must then be kept in step
# with the configuration by hand.
name: nwpverify
pull:
  - prefect.deployments.steps.set_working_directory: {directory: /}
deployments:
- name: nwpverify-gfs
  entrypoint: flows.cycles.verify_cycle
  parameters: {config: /etc/nwpverify/verify.toml, model: gfs}
  schedules:
  - {cron: 30 4 * * *, timezone: UTC, slug: cycle-00}
  - {cron: 30 10 * * *, timezone: UTC, slug: cycle-06}
  - {cron: 30 16 * * *, timezone: UTC, slug: cycle-12}
  - {cron: 30 22 * * *, timezone: UTC, slug: cycle-18}
  triggers:
  - expect: [nwpverify.cycle.ready]
    match: {prefect.resource.id: nwpverify.model.gfs}
    for_each: [nwpverify.cycle]
    parameters: {cycle: '{{ event.payload.cycle }}'}
  tags: ['nwpverify:nwpverify']
  work_pool: {name: nwpverify}
- name: nwpverify-gefs
  entrypoint: flows.cycles.verify_cycle
  parameters: {config: /etc/nwpverify/verify.toml, model: gefs}
  schedules:
  - {cron: 0 6 * * *, timezone: UTC, slug: cycle-00}
  - {cron: 0 18 * * *, timezone: UTC, slug: cycle-12}
  triggers:
  - expect: [nwpverify.cycle.ready]
    match: {prefect.resource.id: nwpverify.model.gefs}
    for_each: [nwpverify.cycle]
    parameters: {cycle: '{{ event.payload.cycle }}'}
  tags: ['nwpverify:nwpverify']
  work_pool: {name: nwpverify}
- name: nwpverify-wrf
  entrypoint: flows.cycles.verify_cycle
  parameters: {config: /etc/nwpverify/verify.toml, model: wrf}
  schedules:
  - {cron: 0 6 * * *, timezone: UTC, slug: cycle-00}
  - {cron: 0 18 * * *, timezone: UTC, slug: cycle-12}
  triggers:
  - expect: [nwpverify.cycle.ready]
    match: {prefect.resource.id: nwpverify.model.wrf}
    for_each: [nwpverify.cycle]
    parameters: {cycle: '{{ event.payload.cycle }}'}
  tags: ['nwpverify:nwpverify']
  work_pool: {name: nwpverify}
- name: nwpverify-erf
  entrypoint: flows.outlooks.erf
  parameters: {config: /etc/nwpverify/verify.toml, name: erf}
  schedules:
  - {cron: 0 0 * * 4, timezone: UTC, slug: cycle-00}
  tags: ['nwpverify:nwpverify']
  work_pool: {name: nwpverify}
- name: nwpverify-reports
  entrypoint: flows.reports.issue_reports
  parameters: {config: /etc/nwpverify/verify.toml}
  schedules:
  - {cron: 0 10 * * *, timezone: UTC, slug: daily}
  tags: ['nwpverify:nwpverify']
  work_pool: {name: nwpverify}
- name: nwpverify-sweep
  entrypoint: flows.sweeps.sweep
  parameters: {config: /etc/nwpverify/verify.toml, give_way: true}
  schedules:
  - {interval: 900, slug: sweep}
  tags: ['nwpverify:nwpverify']
  work_pool: {name: nwpverify}
- name: nwpverify-rerun
  entrypoint: flows.sweeps.rerun
  parameters: {config: /etc/nwpverify/verify.toml}
  tags: ['nwpverify:nwpverify']
  work_pool: {name: nwpverify}
