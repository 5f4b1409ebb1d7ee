# Needs two passwords in .env first: see docs/operations.md.

x-spata: &spata
  build: .
  init: true
  environment:
    SPATA_DATABASE_URL: postgresql://spata:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/spata
    SPATA_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    # The host's own proxy arrives from the network's gateway. Trusting all would let clients name their address.
    FORWARDED_ALLOW_IPS: ${GATEWAY:-172.29.71.1}
  env_file: .env
  volumes:
    - data:/data

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: spata
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "spata"]
      interval: 5s
      retries: 24

  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--requirepass", "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s

  migrate:
    <<: *spata
    command: ["spata", "migrate"]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *spata
    restart: unless-stopped
    command: ["spata", "serve", "--workers", "0"]
    ports:
      - "127.0.0.1:${HTTP_PORT:-8000}:8000"
    depends_on: *after-migration
    healthcheck:
      test: ["CMD-SHELL", "curl --fail --silent http://127.0.0.1:$$SPATA_PORT/readyz"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *spata
    restart: unless-stopped
    command: ["spata", "worker", "--workers", "${WORKERS:-2}"]
    depends_on: *after-migration
    healthcheck:
      test: ["CMD", "spata", "doctor"]
      interval: 60s
      start_period: 30s

networks:
  default:
    ipam:
      config:
        - subnet: ${SUBNET:-172.29.71.0/24}
          gateway: ${GATEWAY:-172.29.71.1}

volumes:
  data:
  postgres:
