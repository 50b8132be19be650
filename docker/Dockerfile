# The dhgraphdb command, for use with a Neo4j of your own. Build it from the root of the checkout:
#   docker build -f docker/Dockerfile -t dhgraphdb .
FROM python:3.12-slim

COPY pyproject.toml README.md LICENSE /source/
COPY cypher /source/cypher
COPY dhgraphdb /source/dhgraphdb
RUN pip install --no-cache-dir "/source[dask]" && rm -r /source \
    && useradd --create-home analyst \
    && install -d -m 1777 /cache

# Compiled kernels and snapshots go where any user id may write.
ENV NUMBA_CACHE_DIR=/cache/kernels MPLCONFIGDIR=/cache/matplotlib DHGRAPHDB_WORKSPACE=/cache/workspace
USER analyst
WORKDIR /data
ENTRYPOINT ["dhgraphdb"]
CMD ["--help"]
