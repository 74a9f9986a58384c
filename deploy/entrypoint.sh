#!/bin/sh
# Numba reads compiled kernels only from a folder that it can write to, and the image is read-only.
set -eu
export NUMBA_CACHE_DIR="${TMPDIR:-/tmp}/kernels"
mkdir -p "$NUMBA_CACHE_DIR"
cp -R "$(dirname "$0")/kernels/." "$NUMBA_CACHE_DIR"
exec paxwave "$@"
