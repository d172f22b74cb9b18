# One image for every role: Ray head and worker, submitter and MLflow server.
# From the repository's root: docker build --file deploy/Dockerfile --tag loadfolio .
ARG PYTHON_IMAGE=python:3.11-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV VIRTUAL_ENV=/opt/loadfolio \
    UV_COMPILE_BYTECODE=1 \
    UV_LINK_MODE=copy \
    UV_PYTHON_DOWNLOADS=never
WORKDIR /source
COPY pyproject.toml uv.lock ./
RUN uv venv "$VIRTUAL_ENV" \
    && uv export --frozen --no-default-groups --extra server --no-emit-project --quiet --output-file locked.txt \
    && uv pip install --require-hashes --requirements locked.txt
COPY README.md ./
COPY loadfolio loadfolio
RUN uv pip install --no-deps . && uv pip check

FROM ${PYTHON_IMAGE}
# numba keys its cache by processor model, so kernels compiled for the builder's would be compiled again
# on every other node. One fixed target also makes mixed nodes round alike. x86-64-v3 means AVX2 and FMA;
# on Arm, build with --build-arg CPU=generic.
ARG CPU=x86-64-v3
ENV PATH=/opt/loadfolio/bin:$PATH \
    HOME=/home/loadfolio \
    XDG_CACHE_HOME=/var/cache/loadfolio \
    XDG_CONFIG_HOME=/tmp/config \
    NUMBA_CACHE_DIR=/var/cache/loadfolio/kernels \
    NUMBA_CPU_NAME=${CPU} \
    NUMBA_CPU_FEATURES="" \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9 \
    MLFLOW_DISABLE_TELEMETRY=true \
    MLFLOW_MODEL_CATALOG_URI="" \
    PYTHONUNBUFFERED=1
# Without ray_bootstrap_config.yaml, Ray asks cloud metadata addresses where it is running.
RUN useradd --uid 10001 --user-group --create-home loadfolio \
    && install --directory --owner loadfolio --group loadfolio /var/cache/loadfolio /var/lib/loadfolio \
    && echo '{}' > /home/loadfolio/ray_bootstrap_config.yaml
COPY --from=build /opt/loadfolio /opt/loadfolio
COPY deploy/compile-kernels /opt/loadfolio/bin/
USER 10001:10001
WORKDIR /tmp
RUN compile-kernels
CMD ["loadfolio", "--help"]
