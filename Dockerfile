FROM python:3.13-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_ROOT_USER_ACTION=ignore

COPY requirements.txt /tmp/steinerd/
RUN pip install --requirement /tmp/steinerd/requirements.txt

COPY pyproject.toml README.md steinerd_launcher.py /tmp/steinerd/
COPY app /tmp/steinerd/app
COPY workers /tmp/steinerd/workers
RUN pip install --no-deps /tmp/steinerd \
    && rm -r /tmp/steinerd \
    && useradd --uid 10001 --create-home steinerd \
    && install -d -o steinerd -g steinerd /data /var/cache/steinerd

USER 10001
WORKDIR /data

# numba keys its cache by CPU model. Kernels built for a generic one load on any machine of this architecture.
ENV NUMBA_CACHE_DIR=/var/cache/steinerd NUMBA_CPU_NAME=generic
RUN python -P -c "from app.warmup import load_solvers; load_solvers()"

ENV STEINERD_HOST=0.0.0.0 STEINERD_DATA_DIR=/data
EXPOSE 8000
HEALTHCHECK --interval=10s --start-period=30s CMD ["steinerd", "health", "--check", "api"]
ENTRYPOINT ["steinerd"]
CMD ["serve"]
