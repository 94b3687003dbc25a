# A production portal for one host, behind your TLS proxy. Copy .env.example to .env first.
# docs/operations.md has the steps.

x-portal: &portal
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    ACCESSIO_BASE_URL: ${ACCESSIO_BASE_URL:?set it in .env}
    ACCESSIO_SECRET_KEY: ${ACCESSIO_SECRET_KEY:?set it in .env}
    DATABASE_URL: postgresql://accessio:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/accessio
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  volumes:
    - data:/data
    # Used only where ACCESSIO_AIP_REPLICAS names /replica.
    - ${REPLICA_FOLDER:-replica}:/replica
    # Likewise, where ACCESSIO_INBOX names /inbox.
    - ${INBOX_FOLDER:-inbox}:/inbox
  # The parsers' sandbox needs no privilege, only Landlock in the host's kernel. `migrate` warns without it.
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *portal
    command: sh -c "accessio manage check --deploy && accessio manage migrate --no-input"
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *portal
    command: gunicorn --config=python:portal.gunicorn --bind=0.0.0.0:8000
    ports:
      - 127.0.0.1:8000:8000
    stop_grace_period: 40s
    # This also covers the workers: /healthz fails while a queue has none.
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      timeout: 15s
      start_period: 60s

  worker-quick:
    <<: *portal
    command: celery --app=portal --quiet worker --queues=quick --concurrency=2 --without-gossip --without-mingle
    stop_grace_period: 1m

  # One process for each core that its CPU quota allows. More of these: docker compose up -d --scale worker-bulk=3
  worker-bulk:
    <<: *portal
    command: celery --app=portal --quiet worker --queues=bulk --without-gossip --without-mingle
    cpus: ${BULK_CPUS:-0}
    stop_grace_period: 1m

  scheduler:
    <<: *portal
    command: celery --app=portal --quiet beat

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: postgres -c max_connections=300 -c shared_buffers=512MB -c max_wal_size=4GB -c random_page_cost=1.1
    environment:
      POSTGRES_USER: accessio
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    shm_size: 512m
    stop_grace_period: 2m
    volumes:
      - database:/var/lib/postgresql
    # By TCP, because the image's first start runs a passing server that listens on its socket only.
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=accessio]
      interval: 5s
      retries: 60

  # Keeps nothing: it only wakes the workers.
  redis:
    image: redis:7
    restart: unless-stopped
    command: redis-server --save "" --appendonly no --requirepass ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s

  # Optional: docker compose --profile clamd up -d, with the two ACCESSIO_CLAMD settings of .env.example.
  # It needs about 4 GB of memory, and fetches its signatures itself.
  clamd:
    image: clamav/clamav:stable
    profiles: [clamd]
    restart: unless-stopped
    # The image writes these into clamd.conf. Without the first, a file that it scans in part counts as clean.
    environment:
      CLAMD_CONF_AlertExceedsMax: "yes"
      CLAMD_CONF_MaxFileSize: ${ACCESSIO_CLAMD_MAX_BYTES:-104857600}
      CLAMD_CONF_StreamMaxLength: ${ACCESSIO_CLAMD_MAX_BYTES:-104857600}
    volumes:
      - signatures:/var/lib/clamav

volumes:
  data:
  database:
  inbox:
  replica:
  signatures:
