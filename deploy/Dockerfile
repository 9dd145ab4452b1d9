# From the top of the repository: docker build --file deploy/Dockerfile --tag nwpverify .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/nwpverify \
    && /opt/nwpverify/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# A named volume takes its owner from the folder that it is mounted on.
RUN useradd --create-home --uid 1000 nwpverify \
    && install --directory --owner nwpverify --group nwpverify /var/lib/nwpverify /var/lib/prefect
COPY --from=build /opt/nwpverify /opt/nwpverify
ENV PATH=/opt/nwpverify/bin:$PATH \
    NWPVERIFY_CONFIG=/etc/nwpverify/verify.toml \
    NWPVERIFY_CACHE=/var/lib/nwpverify/cache \
    NUMBA_CACHE_DIR=/var/lib/nwpverify/cache/numba \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false
USER nwpverify
WORKDIR /home/nwpverify
CMD ["nwpverify", "serve"]
