# Any image with Python 3.11 or newer and its venv module will do.
ARG BASE_IMAGE=python:3.12-slim

FROM ${BASE_IMAGE} AS build
RUN python3 -m venv /opt/windloom
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY migrations migrations
COPY service service
RUN /opt/windloom/bin/pip install --no-cache-dir --disable-pip-version-check --constraint constraints.txt ".[all]"

FROM ${BASE_IMAGE}
RUN groupadd --gid 10001 windloom \
    && useradd --uid 10001 --gid windloom --no-create-home --shell /usr/sbin/nologin windloom \
    && install --directory --owner windloom --group windloom /data /data/inbox
COPY --from=build /opt/windloom /opt/windloom
# Libraries keep caches under HOME, which must be writable whichever user the container is given.
ENV PATH=/opt/windloom/bin:$PATH HOME=/tmp PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
# Not /ready: restarting this container would not bring a database back.
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-I", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=5); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["windloom"]
CMD ["serve", "--host", "0.0.0.0"]
