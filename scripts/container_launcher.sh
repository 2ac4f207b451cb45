#!/bin/sh
# Stands in the image as `paretod` and as `dask`, and chooses the kernels before it runs either.
#
# numba's cache fits one processor model. The image's kernels are compiled for a baseline instead,
# which serves whatever machine built it and nearly any that runs it. Where the baseline is not met,
# or NUMBA_CPU_NAME asks for something else, kernels are compiled once into NUMBA_CACHE_DIR.

baseline=generic
if [ "$(uname -m)" = x86_64 ]; then
    baseline=x86-64-v3
    ld.so --help | grep -q "$baseline (supported" || baseline=
fi
if [ -n "$baseline" ] && [ "${NUMBA_CPU_NAME:-$baseline}" = "$baseline" ]; then
    export NUMBA_CPU_NAME="$baseline" NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/opt/paretod/kernels
fi

set -- "/opt/paretod/bin/${0##*/}" "$@"
# Process 1 must reap what a killed plug-in leaves, and is deaf to SIGTERM until Python has started.
if [ $$ -eq 1 ]; then
    set -- tini -- "$@"
fi
exec "$@"
