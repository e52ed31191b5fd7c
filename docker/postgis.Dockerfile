# The postgis/postgis images are for amd64 alone. This base is also built for arm64, and its
# package sources have PostGIS.
FROM postgres:15-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-15-postgis-3 \
    && rm -rf /var/lib/apt/lists/*
