FROM python:3.11-slim-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++ zlib1g-dev
COPY . /source
# Unlike -c, these also reach the build's own environment: the first in an older pip, the second in a newer.
ENV PIP_CONSTRAINT=/source/requirements.lock PIP_BUILD_CONSTRAINT=/source/requirements.lock
RUN python -m venv /opt/spata && /opt/spata/bin/pip install --no-cache-dir /source

FROM python:3.11-slim-bookworm
# curl is for health checks, and procps for Nextflow, which runs `ps` in a task's container.
RUN apt-get update \
    && apt-get install -y --no-install-recommends bowtie2 curl procps \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home spata \
    && install -d -o spata -g spata -m 700 /data
COPY --from=build /opt/spata /opt/spata
ENV PATH=/opt/spata/bin:$PATH SPATA_DATA_DIR=/data SPATA_HOST=0.0.0.0 SPATA_PORT=8000
USER spata
WORKDIR /home/spata
VOLUME /data
EXPOSE 8000
CMD ["spata", "serve"]
