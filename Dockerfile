# Any base with apt, and with Python 3.11 or newer in its archive, will do.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS runtime
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates python3 tini \
    && apt-get clean && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin paretod \
    && install -d -o paretod -g root -m 0770 /data
COPY scripts/container_launcher.sh /usr/local/bin/paretod
RUN chmod 0755 /usr/local/bin/paretod && ln -s paretod /usr/local/bin/dask
ENV PATH=/usr/local/sbin:/usr/local/bin:/opt/paretod/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    NUMBA_CACHE_DIR=/data/kernels

FROM runtime AS build
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends python3-venv \
    && python3 -m venv /opt/paretod
WORKDIR /source
COPY . .
# The secrets are optional. They name a package index of your own, and leave no trace in the image.
RUN --mount=type=secret,id=pip-config --mount=type=secret,id=pip-cert \
    PIP_CONFIG_FILE=/run/secrets/pip-config \
    pip install --no-cache-dir --only-binary :all: --constraint constraints.txt '.[cluster,postgres,xlsx]'
RUN paretod warmup

FROM runtime
COPY --from=build /opt/paretod /opt/paretod
# The server refuses this address until it is given a token, or told that it needs none.
ENV PARETOD_HOST=0.0.0.0 PARETOD_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 50051 8080
# The start period allows for an old processor, which has to compile its own kernels once.
HEALTHCHECK --interval=30s --timeout=10s --start-period=5m CMD ["paretod", "health"]
ENTRYPOINT ["paretod"]
CMD ["serve"]
