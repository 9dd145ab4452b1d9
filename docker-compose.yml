# PostgreSQL, a Prefect server and a worker. See "Containers" in docs/operations.md.
name: nwpverify

x-nwpverify: &nwpverify
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    shm_size: 1gb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      NWPVERIFY_PASSWORD: ${NWPVERIFY_PASSWORD:?set it in .env}
      REPORTS_PASSWORD: ${REPORTS_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/roles.sql:/docker-entrypoint-initdb.d/roles.sql:ro
    healthcheck:
      # Over TCP, since the server that runs roles.sql listens on its socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, postgres]
      interval: 10s
      start_period: 60s

  prefect:
    <<: *nwpverify
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_HOME: /var/lib/prefect
      PREFECT_SERVER_API_AUTH_STRING: admin:${PREFECT_PASSWORD:?set it in .env}
      PREFECT_SERVER_DATABASE_TIMEOUT: "60"
      PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED: events,flow_runs
      PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD: P30D
      PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE: "500"
      PREFECT_SERVER_UI_API_URL: /api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /var/lib/prefect/ui
    ports:
      - 127.0.0.1:4200:4200
    volumes:
      - prefect:/var/lib/prefect
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      start_period: 120s

  worker:
    <<: *nwpverify
    command:
      - sh
      - -c
      - nwpverify deploy --pool nwpverify && exec prefect worker start --pool nwpverify --limit 4 --with-healthcheck
    depends_on:
      postgres:
        condition: service_healthy
      prefect:
        condition: service_healthy
    environment:
      NWPVERIFY_DATABASE: postgresql://nwpverify@postgres/nwpverify
      PGPASSWORD: ${NWPVERIFY_PASSWORD:?set it in .env}
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: admin:${PREFECT_PASSWORD:?set it in .env}
      PREFECT_WORKER_WEBSERVER_HOST: 127.0.0.1
      PREFECT_WORKER_WEBSERVER_PORT: "8080"
    volumes:
      - state:/var/lib/nwpverify
      - ${CONFIG_FOLDER:?set it in .env to the folder of verify.toml}:/etc/nwpverify:ro
      - ${DATA_FOLDER:?set it in .env to the folder of forecasts and observations}:/data:ro
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8080/health')"]
      interval: 30s
      start_period: 120s

volumes:
  postgres:
  prefect:
  state:
