# One image for Alice, James, Bob and the dashboard. Build it from the top of the repository.
FROM python:3.11-slim

ENV PATH=/opt/weldon/bin:$PATH \
    PIP_NO_CACHE_DIR=1 \
    PIP_DISABLE_PIP_VERSION_CHECK=1 \
    NUMBA_CACHE_DIR=/var/cache/weldon/kernels \
    WELDON_CACHE=/var/cache/weldon/plans

COPY requirements.txt /opt/source/
RUN python -m venv /opt/weldon \
 && pip install --requirement /opt/source/requirements.txt \
 && useradd --uid 10001 --create-home weldon \
 && install --directory --owner weldon /var/cache/weldon

COPY . /opt/source
RUN pip install --no-deps /opt/source && install --mode 644 /opt/source/docker/*.py /opt/weldon/

# numba keys a compiled kernel on its source's text and on the processor. The cache belongs to the
# user, so an image that is moved to another processor compiles them again at first use.
USER weldon
WORKDIR /home/weldon
RUN python /opt/weldon/warm_up.py

HEALTHCHECK --interval=5s --timeout=5s --start-period=60s \
    CMD ["python", "-I", "-S", "/opt/weldon/health.py"]
ENTRYPOINT ["weldon"]
