# The service, with its dashboard at http://127.0.0.1:8080/:
#   docker compose up
# The same with a Dask cluster:
#   PARETOD_DASK_SCHEDULER=tcp://scheduler:8786 docker compose --profile cluster up --scale worker=4
# Two replicas on PostgreSQL behind nginx, with the dashboard at http://127.0.0.1:8081/:
#   docker compose --profile replicas up proxy
name: paretod

x-container: &container
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-dask: &dask
  <<: *container
  profiles: [cluster]
  # A Dask scheduler runs any code that it is sent. Never publish its ports.
  networks: [cluster]
  healthcheck:
    disable: true # The image's check is for the server.

x-plugins: &plugins
  type: bind
  source: ${PLUGIN_FOLDER:-./examples/plugin}
  target: /plugins
  read_only: true

x-replica: &replica
  <<: *container
  profiles: [replicas]
  environment:
    PARETOD_DATABASE_URL: postgresql://paretod@postgres/paretod
    PGPASSWORD: ${POSTGRES_PASSWORD:-paretod}
    # Sound only while the proxy's ports are on 127.0.0.1.
    PARETOD_ALLOW_UNAUTHENTICATED: "true"
    PARETOD_TOKEN: ${PARETOD_TOKEN:-}
    PARETOD_PLUGIN: ${PARETOD_PLUGIN:-}
    PYTHONPATH: /plugins
  volumes:
    - *plugins
  networks: [replicas]
  depends_on:
    postgres: {condition: service_healthy}
  stop_grace_period: 20s

services:
  paretod:
    <<: *container
    ports:
      - 127.0.0.1:50051:50051
      - 127.0.0.1:8080:8080
    environment:
      # Sound only while the ports are on 127.0.0.1. A token that is set is required all the same.
      PARETOD_ALLOW_UNAUTHENTICATED: "true"
      PARETOD_TOKEN: ${PARETOD_TOKEN:-}
      PARETOD_PLUGIN: ${PARETOD_PLUGIN:-}
      PARETOD_DASK_SCHEDULER: ${PARETOD_DASK_SCHEDULER:-}
      PYTHONPATH: /plugins
    volumes:
      - data:/data
      - *plugins
    networks: [default, cluster]
    stop_grace_period: 20s

  scheduler:
    <<: *dask
    entrypoint: [dask, scheduler, --no-dashboard]

  worker:
    <<: *dask
    entrypoint: [dask, worker, "tcp://scheduler:8786", --no-dashboard]
    command: [--nthreads, "1"]
    environment:
      PYTHONPATH: /plugins
    volumes:
      - *plugins
    depends_on: [scheduler]

  postgres:
    image: postgres:15
    profiles: [replicas]
    restart: unless-stopped
    environment:
      POSTGRES_USER: paretod
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-paretod}
    volumes:
      - database:/var/lib/postgresql/data
    networks: [replicas]
    healthcheck:
      # Over TCP, which the image opens only once it has made the database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, paretod]
      interval: 2s
      retries: 30

  replica-1: *replica
  replica-2: *replica

  proxy:
    image: nginxinc/nginx-unprivileged:stable-alpine
    profiles: [replicas]
    restart: unless-stopped
    ports:
      - 127.0.0.1:50052:50051
      - 127.0.0.1:8081:8080
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/conf.d/default.conf:ro
    networks: [default, replicas]
    depends_on: # nginx looks their addresses up only when it starts.
      replica-1: {condition: service_healthy, restart: true}
      replica-2: {condition: service_healthy, restart: true}

networks:
  default:
  replicas:
    internal: true
  cluster:
    internal: true

volumes:
  data:
  database:
