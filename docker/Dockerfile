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
 && install --directory --owner weldon /var/cache/weldon \
 && chmod 755 /home/weldon \
 && install --directory --mode 1777 /home/weldon/received

COPY . /opt/source
RUN pip install --no-deps /opt/source && install --mode 644 /opt/source/docker/*.py /opt/weldon/

# A compiled kernel is for one processor. Any user may read the cache and this one may write it, so
# an image that is moved to another processor compiles them again at first use.
USER weldon
WORKDIR /home/weldon
RUN python /opt/weldon/warm_up.py

# What a container needs to write under --read-only: Bob's files, and temporary ones.
VOLUME /home/weldon/received /var/tmp

HEALTHCHECK --interval=5s --timeout=5s --start-period=60s \
    CMD ["python", "-I", "-S", "/opt/weldon/health.py"]
ENTRYPOINT ["weldon"]
