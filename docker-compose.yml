# Temporal on PostgreSQL, its Web UI, the sandbox, the API and workers. Never yet run in Docker: see docs/docker.md.
# test/cluster starts Temporal and PostgreSQL from the settings in this file.
name: perilflow

x-perilflow: &perilflow
  build: .
  init: true
  restart: unless-stopped
  volumes:
    - data:/data

# The sandbox serves while no tenant is set. It is sent no key or login, and never through a proxy.
x-platform: &platform
  RISK_MODELER_BASE_URL:
  PERILFLOW_SANDBOX_URL: http://sandbox:8090

# Docker passes its proxy to every container that does not set these, and Temporal's programs would call each other by it.
x-no-proxy: &no-proxy
  HTTP_PROXY: ''
  HTTPS_PROXY: ''
  http_proxy: ''
  https_proxy: ''

x-postgres-password: &postgres-password ${POSTGRES_PASSWORD:-temporal}

x-health: &health
  interval: 5s
  timeout: 10s
  retries: 5
  start_period: 60s

x-temporal-tools: &temporal-tools
  image: temporalio/admin-tools:1.32.0
  volumes:
    - ./docker:/scripts:ro

services:
  postgres:
    image: postgres:16.15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: *postgres-password
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *health
      # Over TCP, because the temporary server of the first start answers on the local socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]

  temporal-schema:
    <<: *temporal-tools
    command: [sh, /scripts/temporal-schema.sh]
    environment:
      <<: *no-proxy
      SQL_HOST: postgres
      SQL_PORT: '5432'
      SQL_USER: temporal
      SQL_PASSWORD: *postgres-password
      SCHEMA_DIR: /etc/temporal/schema
    depends_on:
      postgres: { condition: service_healthy }

  temporal:
    image: temporalio/server:1.32.0
    restart: unless-stopped
    environment:
      <<: *no-proxy
      DB: postgres12
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *postgres-password
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/dynamic-config.yaml
      LOG_LEVEL: warn
    volumes:
      - ./docker/temporal-dynamic-config.yaml:/etc/temporal/dynamic-config.yaml:ro
    ports:
      - '127.0.0.1:7233:7233'
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, '7233']
    depends_on:
      temporal-schema: { condition: service_completed_successfully }

  temporal-namespace:
    <<: *temporal-tools
    command: [sh, /scripts/temporal-namespace.sh]
    environment:
      <<: *no-proxy
      TEMPORAL_ADDRESS: temporal:7233
    depends_on:
      temporal: { condition: service_healthy }

  temporal-ui:
    image: temporalio/ui:2.54.1
    restart: unless-stopped
    environment:
      <<: *no-proxy
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_CORS_ORIGINS: http://127.0.0.1:8233
      TEMPORAL_CSRF_COOKIE_INSECURE: 'true'
      TEMPORAL_DISABLE_NEWS_FETCH: 'true'
    ports:
      - '127.0.0.1:8233:8080'
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/healthz']
    depends_on:
      temporal: { condition: service_healthy }

  sandbox:
    <<: *perilflow
    command: [sandbox, --host, 0.0.0.0, --port, '8090']
    ports:
      - '127.0.0.1:8090:8090'
    healthcheck:
      <<: *health
      test: [CMD, node, probe.mjs, 'http://127.0.0.1:8090/sandbox']

  api:
    <<: *perilflow
    command: [api]
    # The tenant's key or login stays with the workers.
    environment:
      <<: *platform
      TEMPORAL_ADDRESS: temporal:7233
      PERILFLOW_HOST: 0.0.0.0
      PERILFLOW_TEMPORAL_UI_URL: http://127.0.0.1:8233
    ports:
      - '127.0.0.1:8080:8080'
    healthcheck:
      <<: *health
      test: [CMD, node, probe.mjs, 'http://127.0.0.1:8080/readyz']
    depends_on:
      temporal-namespace: { condition: service_completed_successfully }
      # The API asks the platform whether it is the sandbox, and binds each batch to the answer.
      sandbox: { condition: service_healthy }

  # No published port, so that `--scale worker=3` works.
  worker:
    <<: *perilflow
    command: [worker]
    stop_grace_period: 30s
    environment:
      <<: *platform
      TEMPORAL_ADDRESS: temporal:7233
      PERILFLOW_METRICS_PORT: '9464'
      PERILFLOW_MAX_MODEL_JOBS:
      PERILFLOW_MAX_OTHER_JOBS:
      RISK_MODELER_API_KEY:
      RISK_MODELER_TENANT_NAME:
      RISK_MODELER_USERNAME:
      RISK_MODELER_PASSWORD:
      RISK_MODELER_RESOURCE_GROUP_ID:
    healthcheck:
      <<: *health
      test: [CMD, node, probe.mjs, 'http://127.0.0.1:9464/healthz']
    depends_on:
      temporal-namespace: { condition: service_completed_successfully }
      sandbox: { condition: service_healthy }

volumes:
  data:
  postgres:
