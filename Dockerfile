FROM python:3.11-slim-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends g++ zlib1g-dev
COPY . /source
RUN python -m venv /opt/spata \
    && /opt/spata/bin/pip install --no-cache-dir -c /source/requirements.lock /source

FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends bowtie2 curl \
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
