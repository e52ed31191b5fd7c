FROM python:3.11-slim

# rasterio's wheel needs libexpat, which the slim image lacks.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src && rm -rf /src

RUN useradd --create-home ps2gis && install --directory --owner ps2gis /scratch
USER ps2gis
WORKDIR /home/ps2gis
# Workers share /scratch, so that one compiles the model and the rest load it.
ENV NUMBA_CACHE_DIR=/scratch/numba OPENBLAS_NUM_THREADS=1
CMD ["ps2gis", "--help"]
