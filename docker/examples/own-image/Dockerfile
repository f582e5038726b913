FROM python:3.11-slim
RUN pip install --no-cache-dir "msgpack>=1,<2" "websockets>=15"
WORKDIR /proxy
COPY proxy.py .
RUN chmod a+r proxy.py
USER nobody
