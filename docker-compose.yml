# Postgres, the scheduler, and a mail catcher for trials. docs/runbook.md has the steps.
name: epibulletin

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: epibulletin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in a file named .env}
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=epibulletin]
      interval: 5s
      retries: 30

  scheduler:
    build: .
    restart: unless-stopped
    init: true
    user: "${EPIBULLETIN_UID:-1000}:${EPIBULLETIN_GID:-1000}"
    stop_grace_period: 2m
    depends_on:
      postgres: { condition: service_healthy }
    env_file: [{ path: .env, required: false }]
    environment:
      EPIBULLETIN_DATABASE_URL: postgresql://epibulletin@postgres/epibulletin
      EPIBULLETIN_LOG_FORMAT: json
      PGPASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in a file named .env}
    volumes:
      - { type: bind, source: ./epibulletin-home, target: /site, bind: { create_host_path: false } }
    healthcheck:
      test: [CMD, epibulletin, status]
      interval: 5m
      timeout: 1m
      start_period: 2m
      retries: 2

  # Under [mail]: host = "mailpit", port = 1025, security = "none". Read the mail at http://127.0.0.1:8025.
  mailpit:
    image: axllent/mailpit:v1.27
    restart: unless-stopped
    ports: ["127.0.0.1:8025:8025"]

volumes:
  database:
