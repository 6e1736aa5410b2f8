# One image for the Prefect server, the Dask scheduler, the workers and the served studies.
FROM python:3.11-slim

WORKDIR /source
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt . && rm -rf /source

# The home is /tmp, so that the image runs as whichever user owns the results folder.
ENV HOME=/tmp PREFECT_HOME=/tmp/prefect DO_NOT_TRACK=1
WORKDIR /tmp
USER 1000:1000
CMD ["railsweep", "--help"]
