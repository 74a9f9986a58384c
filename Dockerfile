# The services' image is the default. `--target twin` adds SUMO.
# BASE is any Debian 12 image that has Python 3.11 or later, with its venv module.
ARG BASE=docker.io/library/python:3.11-slim-bookworm
FROM ${BASE} AS installed
# Kernels are compiled for any processor, so that they load on every node and replay alike on each.
ENV PATH=/opt/paxwave/bin:$PATH NUMBA_CPU_NAME=generic PYTHONUNBUFFERED=1 HOME=/tmp

# The libraries have a layer of their own, which a change to Paxwave's code leaves as it is.
WORKDIR /source
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/paxwave \
    && python3 -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
print(*project['dependencies'], *project['optional-dependencies']['j2735'], sep='\n')" > requirements.txt \
    && /opt/paxwave/bin/pip install --no-cache-dir --constraint constraints.txt --requirement requirements.txt

COPY README.md LICENSE ./
COPY src src
COPY services services
COPY scripts/compile_kernels.py scripts/
COPY --chmod=755 deploy/entrypoint.sh /opt/paxwave/
RUN /opt/paxwave/bin/pip install --no-cache-dir --constraint constraints.txt '.[j2735]' \
    && NUMBA_CACHE_DIR=/opt/paxwave/kernels /opt/paxwave/bin/python scripts/compile_kernels.py \
    && chmod -R a+rX /opt/paxwave/kernels

FROM installed AS twin
# The base image's Debian release fixes these versions.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends libx11-6 libxext6 libxrender1 libgl1 libatomic1 libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && /opt/paxwave/bin/pip install --no-cache-dir --constraint constraints.txt '.[sim]'
USER 10001:10001
WORKDIR /tmp
ENTRYPOINT ["/opt/paxwave/entrypoint.sh"]

FROM installed AS services
# The entry point fills this folder. It is named here too for commands that `kubectl exec` runs.
ENV NUMBA_CACHE_DIR=/tmp/kernels
USER 10001:10001
WORKDIR /tmp
ENTRYPOINT ["/opt/paxwave/entrypoint.sh"]
CMD ["--help"]
