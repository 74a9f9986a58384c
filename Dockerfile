# The services' image is the default. `--target twin` adds SUMO.
FROM python:3.11-slim-bookworm AS base
# Kernels are compiled for any processor, so that they load on every node and replay alike on each.
ENV PATH=/opt/paxwave/bin:$PATH NUMBA_CPU_NAME=generic PYTHONUNBUFFERED=1 HOME=/tmp

FROM base AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY src src
COPY services services
COPY scripts/compile_kernels.py scripts/
COPY --chmod=755 deploy/entrypoint.sh /opt/paxwave/
RUN python -m venv /opt/paxwave \
    && /opt/paxwave/bin/pip install --no-cache-dir --constraint constraints.txt . \
    && NUMBA_CACHE_DIR=/opt/paxwave/kernels /opt/paxwave/bin/python scripts/compile_kernels.py \
    && chmod -R a+rX /opt/paxwave/kernels

FROM build AS twin
# The base image's Debian release fixes these versions.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends libx11-6 libxext6 libxrender1 libgl1 libatomic1 libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && /opt/paxwave/bin/pip install --no-cache-dir --constraint constraints.txt eclipse-sumo libsumo sumolib
USER 10001:10001
WORKDIR /tmp
ENTRYPOINT ["/opt/paxwave/entrypoint.sh"]

FROM base AS services
COPY --from=build /opt/paxwave /opt/paxwave
USER 10001:10001
WORKDIR /tmp
ENTRYPOINT ["/opt/paxwave/entrypoint.sh"]
CMD ["--help"]
