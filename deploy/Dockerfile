# One image for every service and command. From the top of the repository:
#   docker build --file deploy/Dockerfile --tag caretally:0.1.0 .
ARG PYTHON_IMAGE=python:3.11-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY contracts/caretally_contracts contracts/caretally_contracts
COPY shared/caretally_core shared/caretally_core
COPY services/caretally services/caretally
RUN python -m venv /opt/caretally \
    && /opt/caretally/bin/pip install --no-cache-dir --constraint constraints.txt .
COPY deploy/caretally-health /opt/caretally/bin/
RUN chmod 755 /opt/caretally/bin/caretally-health

FROM ${PYTHON_IMAGE}
RUN groupadd --gid 10001 caretally \
    && useradd --uid 10001 --gid 10001 --home-dir /data --no-create-home caretally \
    && install --directory --owner 10001 --group 10001 --mode 700 /data
COPY --from=build /opt/caretally /opt/caretally
ENV PATH=/opt/caretally/bin:$PATH
ENV PYTHONUNBUFFERED=1
ENV CARETALLY_DATA_DIR=/data
ENV CARETALLY_HOST=0.0.0.0
USER 10001:10001
WORKDIR /data
EXPOSE 8700 8701 8702 8703 8704
CMD ["caretally", "serve"]
