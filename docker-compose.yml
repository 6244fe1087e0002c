# docker compose up --build --scale worker=4
name: steinerd

x-steinerd: &steinerd
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    STEINERD_REDIS_URL: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *steinerd
    command: [serve, --workers, "0"]
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *steinerd
    command: [worker]
    healthcheck:
      test: [CMD, steinerd, health]
      interval: 15s
      timeout: 10s
      start_period: 30s

  # Not published: only the services above can reach it.
  redis:
    image: redis:8-alpine
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      timeout: 2s
      retries: 30

volumes:
  redis-data:
