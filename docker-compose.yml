# The service, with its dashboard at http://127.0.0.1:8080/:
#   docker compose up
# The same with a Dask cluster:
#   PARETOD_DASK_SCHEDULER=tcp://scheduler:8786 docker compose --profile cluster up --scale worker=4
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

networks:
  default:
  cluster:
    internal: true

volumes:
  data:
