# Windloom on PostgreSQL. It needs a .env file and a ./data folder: see docs/containers.md.

x-logging: &logging
  driver: json-file
  options: { max-size: 50m, max-file: "5" }

x-windloom: &windloom
  build: { context: ., dockerfile: docker/Dockerfile }
  user: "${DATA_OWNER:?set DATA_OWNER in .env, see .env.example}"
  environment:
    # The password stays out of the address, where characters such as @ and % would need escaping.
    WINDLOOM_DATABASE_URL: postgresql://windloom@database/windloom
    PGPASSWORD: "${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env, see .env.example}"
  volumes:
    # A missing folder must be an error. Compose would otherwise make it, writable by root alone.
    - { type: bind, source: ./data, target: /data, bind: { create_host_path: false } }
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s
  logging: *logging

services:
  database:
    image: postgres:16
    environment:
      POSTGRES_USER: windloom
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env, see .env.example}"
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256mb
    healthcheck:
      # Over TCP: while the image sets up a new database, a temporary server answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, windloom]
      interval: 5s
      timeout: 5s
      retries: 24
    stop_grace_period: 60s
    restart: unless-stopped
    logging: *logging

  migrate:
    <<: *windloom
    command: [migrate]
    depends_on:
      database: { condition: service_healthy }
    healthcheck: { disable: true }
    restart: "no"

  api:
    <<: *windloom
    command: [serve, --host, 0.0.0.0, --no-scheduler, --workers, "${API_WORKERS:-2}"]
    ports:
      - "${API_ADDRESS:-127.0.0.1:8000}:8000"
    depends_on:
      migrate: { condition: service_completed_successfully }
    restart: unless-stopped

  scheduler:
    <<: *windloom
    command: [scheduler, --heartbeat, /tmp/heartbeat]
    depends_on:
      migrate: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -3 | grep -q ."]
      interval: 30s
      timeout: 5s
      start_period: 60s
    restart: unless-stopped

volumes:
  database:
