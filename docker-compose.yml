# CareTally on one machine. See docs/deployment.md.
#   sh deploy/make-env.sh
#   docker compose up --build --wait
name: caretally

x-logging: &logging
  driver: local

x-environment: &environment
  CARETALLY_DATABASE_URL: postgresql://caretally:${POSTGRES_PASSWORD:?run deploy/make-env.sh}@postgres:5432/caretally
  CARETALLY_REDIS_URL: redis://:${REDIS_PASSWORD:?run deploy/make-env.sh}@redis:6379
  CARETALLY_PROGRAMS: ${CARETALLY_PROGRAMS:-}
  CARETALLY_AS_OF: ${CARETALLY_AS_OF:-}
  CARETALLY_PORTAL_URL: ${CARETALLY_PORTAL_URL:-}
  CARETALLY_PAYER: ${CARETALLY_PAYER:-}
  CARETALLY_REQUIRE_LINKS: ${CARETALLY_REQUIRE_LINKS:-}
  CARETALLY_PUBLISH_MONTHLY: ${CARETALLY_PUBLISH_MONTHLY:-}
  CARETALLY_LOG_LEVEL: ${CARETALLY_LOG_LEVEL:-}
  TZ: ${TZ:-UTC}

x-caretally: &caretally
  image: caretally:0.1.0
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp, "/data:uid=10001,gid=10001,mode=700"]
  environment: *environment
  networks: [default, stores]
  logging: *logging
  restart: unless-stopped
  stop_grace_period: 45s
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-healthcheck: &healthcheck
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 60s

services:
  migrate:
    <<: *caretally
    # The one place that builds the image: several services that build one tag race each other.
    build:
      context: .
      dockerfile: deploy/Dockerfile
    pull_policy: build
    command: [caretally, migrate, --wait, "120"]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  ingest:
    <<: *caretally
    command: [caretally, serve, ingest]
    ports: ["127.0.0.1:8701:8701"]
    # Uploads being read, and the journal of what senders were promised.
    tmpfs: [/tmp]
    volumes: ["ingest:/data"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, caretally-health, "8701"]

  tally:
    <<: *caretally
    command: [caretally, serve, tally]
    healthcheck:
      <<: *healthcheck
      test: [CMD, caretally-health, "8702"]

  rating:
    <<: *caretally
    command: [caretally, serve, rating]
    healthcheck:
      <<: *healthcheck
      test: [CMD, caretally-health, "8703"]

  mailer:
    <<: *caretally
    command: [caretally, serve, mailer]
    environment:
      <<: *environment
      CARETALLY_MAIL_FROM: ${CARETALLY_MAIL_FROM:-}
      CARETALLY_SMTP_HOST: ${CARETALLY_SMTP_HOST:-}
      CARETALLY_SMTP_PORT: ${CARETALLY_SMTP_PORT:-}
      CARETALLY_SMTP_SECURITY: ${CARETALLY_SMTP_SECURITY:-}
      CARETALLY_SMTP_USERNAME: ${CARETALLY_SMTP_USERNAME:-}
      CARETALLY_SMTP_PASSWORD: ${CARETALLY_SMTP_PASSWORD:-}
      CARETALLY_WEBHOOK_URL: ${CARETALLY_WEBHOOK_URL:-}
      CARETALLY_WEBHOOK_SECRET: ${CARETALLY_WEBHOOK_SECRET:-}
    # The .eml files, when neither SMTP nor a webhook is set.
    tmpfs: [/tmp]
    volumes: ["mailer:/data"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, caretally-health, "8704"]

  portal:
    <<: *caretally
    command: [caretally, serve, portal]
    environment:
      <<: *environment
      CARETALLY_SESSION_HOURS: ${CARETALLY_SESSION_HOURS:-}
      CARETALLY_SESSION_IDLE_MINUTES: ${CARETALLY_SESSION_IDLE_MINUTES:-}
      CARETALLY_FIND_CARE_PUBLIC: ${CARETALLY_FIND_CARE_PUBLIC:-}
      CARETALLY_OIDC_ISSUER: ${CARETALLY_OIDC_ISSUER:-}
      CARETALLY_OIDC_CLIENT_ID: ${CARETALLY_OIDC_CLIENT_ID:-}
      CARETALLY_OIDC_CLIENT_SECRET: ${CARETALLY_OIDC_CLIENT_SECRET:-}
      CARETALLY_OIDC_SCOPES: ${CARETALLY_OIDC_SCOPES:-}
      CARETALLY_OIDC_ROLE_CLAIM: ${CARETALLY_OIDC_ROLE_CLAIM:-}
      CARETALLY_OIDC_PROVIDER_CLAIM: ${CARETALLY_OIDC_PROVIDER_CLAIM:-}
      CARETALLY_OIDC_ROLES: ${CARETALLY_OIDC_ROLES:-}
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
    ports: ["127.0.0.1:8700:8700"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, caretally-health, "8700"]

  postgres:
    image: postgres:16
    command: [postgres, -c, max_connections=300, -c, shared_buffers=512MB, -c, max_wal_size=4GB]
    environment:
      POSTGRES_USER: caretally
      POSTGRES_DB: caretally
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/make-env.sh}
      POSTGRES_INITDB_ARGS: --data-checksums
    shm_size: 256mb
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [stores]
    logging: *logging
    restart: unless-stopped
    stop_grace_period: 60s
    healthcheck:
      <<: *healthcheck
      # Over TCP, because the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host, postgres, --username, caretally]

  redis:
    image: redis:7.4
    # A sender is told that an event is safe once Redis has it, so each write is synced and none is evicted.
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory
      - 1gb
      - --maxmemory-policy
      - noeviction
      - --save
      - ""
      - --requirepass
      - ${REDIS_PASSWORD:?run deploy/make-env.sh}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/make-env.sh}
    volumes: ["redis:/data"]
    networks: [stores]
    logging: *logging
    restart: unless-stopped
    healthcheck:
      <<: *healthcheck
      test: [CMD, redis-cli, -e, -h, redis, ping]

  prometheus:
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    logging: *logging
    restart: unless-stopped
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run deploy/make-env.sh}
      GF_USERS_ALLOW_SIGN_UP: "false"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pipeline.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    logging: *logging
    restart: unless-stopped
    healthcheck:
      <<: *healthcheck
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

  mailpit:
    image: axllent/mailpit:v1.27
    environment:
      MP_UI_AUTH: admin:${MAILPIT_PASSWORD:?run deploy/make-env.sh}
      MP_DATABASE: /data/mailpit.db
      MP_MAX_MESSAGES: "20000"
    ports: ["127.0.0.1:8025:8025"]
    volumes: ["mailpit:/data"]
    logging: *logging
    restart: unless-stopped
    healthcheck:
      <<: *healthcheck
      test: [CMD, /mailpit, readyz]

networks:
  default: {}
  stores:
    internal: true

volumes:
  grafana: {}
  ingest: {}
  mailer: {}
  mailpit: {}
  postgres: {}
  prometheus: {}
  redis: {}
