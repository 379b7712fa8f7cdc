# The container image, and Home Assistant's app. docs/containers.md and docs/home-assistant-app.md tell how to use them.
ARG BASE=docker.io/library/debian:trixie-slim
# Only Home Assistant's Supervisor passes BUILD_ARCH.
ARG BUILD_ARCH
ARG STAGE=${BUILD_ARCH:+app}

FROM ${BASE} AS build
ENV DEBIAN_FRONTEND=noninteractive DEB_BUILD_OPTIONS="nocheck noautodbgsym"
WORKDIR /build/source
COPY debian/control debian/control
RUN apt-get update && apt-get build-dep --yes --no-install-recommends --build-profiles nocheck .
COPY . .
RUN dpkg-buildpackage --build=binary --no-sign --build-profiles=nocheck && mv ../robot2mqtt_*.deb /robot2mqtt.deb

FROM ${BASE} AS runtime
COPY --from=build /robot2mqtt.deb /tmp/
# The user has a fixed number, so that a mounted folder can be given to it.
RUN groupadd --gid 9470 robot2mqtt \
    && useradd --uid 9470 --gid 9470 --home-dir /var/lib/robot2mqtt --shell /usr/sbin/nologin robot2mqtt \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        systemd-standalone-sysusers /tmp/robot2mqtt.deb ca-certificates libddsc0t64 tzdata \
    && apt-get clean && rm -rf /var/lib/apt/lists/* /tmp/robot2mqtt.deb \
    && install -d -o robot2mqtt -g robot2mqtt -m 700 /var/lib/robot2mqtt
ENV container=oci

FROM runtime AS app
RUN apt-get update && apt-get install --yes --no-install-recommends curl jq \
    && apt-get clean && rm -rf /var/lib/apt/lists/*
COPY container/app.sh container/options.jq /usr/lib/robot2mqtt/
ENV STATE_DIRECTORY=/data/state
# It starts as root, since only root can read the options, and then becomes robot2mqtt. It has no health check:
# the Supervisor would restart a gateway that only waits for its broker.
CMD ["bash", "/usr/lib/robot2mqtt/app.sh"]

FROM runtime AS gateway
ENV STATE_DIRECTORY=/var/lib/robot2mqtt
VOLUME /var/lib/robot2mqtt
USER 9470:9470
HEALTHCHECK --interval=30s --timeout=15s CMD ["robot2mqtt", "health"]
ENTRYPOINT ["robot2mqtt"]
CMD ["run"]

FROM ${STAGE:-gateway}
