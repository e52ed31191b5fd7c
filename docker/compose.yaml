# PostGIS, a dask scheduler and its workers. docs/experiments.md shows how to use them.
name: ps2gis

x-ps2gis: &ps2gis
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped

services:
  postgis:
    build:
      context: .
      dockerfile: postgis.Dockerfile
    command: postgres -c shared_buffers=256MB -c work_mem=64MB -c jit=off
    environment:
      POSTGRES_DB: ps2gis
      POSTGRES_USER: ps2gis
      POSTGRES_PASSWORD: ${PGPASSWORD:?Set PGPASSWORD to a password of your own}
    ports:
      - 127.0.0.1:${PS2GIS_PORT:-5432}:5432
    volumes:
      - data:/var/lib/postgresql/data
    shm_size: 1gb
    restart: unless-stopped
    healthcheck:
      # Over TCP, since the server that first sets the database up listens only on its socket.
      test: pg_isready --host 127.0.0.1 --username ps2gis --dbname ps2gis
      interval: 5s
      retries: 24

  # A scheduler runs whatever code it is sent, so its port must stay on loopback.
  scheduler:
    <<: *ps2gis
    command: dask scheduler --host scheduler --port 8786 --no-dashboard
    ports:
      - 127.0.0.1:8786:8786

  worker:
    <<: *ps2gis
    # By default dask kills a worker that holds more than one core's share of the memory.
    # ps2gis checks the free memory itself, before each run.
    command: >-
      dask worker tcp://scheduler:8786 --nthreads 1 --memory-limit 0 --no-dashboard
      --local-directory /scratch
    environment:
      PS2GIS_WORKER_DATABASE_URL: postgresql://ps2gis@postgis/ps2gis
      PGPASSWORD: ${PGPASSWORD:?Set PGPASSWORD to a password of your own}
    volumes:
      - scratch:/scratch
    deploy:
      replicas: ${PS2GIS_WORKERS:-2}
    depends_on:
      postgis:
        condition: service_healthy
      scheduler:
        condition: service_started

volumes:
  data:
  scratch:
