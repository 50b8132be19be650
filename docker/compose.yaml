# Neo4j with its Browser at http://localhost:7474, and the dhgraphdb command beside it. See docs/server.md.
name: dhgraphdb

services:
  neo4j:
    image: neo4j:5.26.30-community
    environment:
      # The image splits this at slashes, so the password cannot have one.
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 characters or more, with no slash}"
      NEO4J_server_memory_heap_max__size: 3g
      NEO4J_server_memory_pagecache_size: 3g
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_dbms_security_allow__csv__import__from__file__urls: "false"
      NEO4J_db_tx__log_rotation_retention__policy: keep_none
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - neo4j:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--spider", "http://localhost:7474"]
      interval: 3s
      retries: 60

  dhgraphdb:
    profiles: [command]
    build:
      context: ..
      dockerfile: docker/Dockerfile
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: "${NEO4J_PASSWORD}"
    volumes:
      - "${PWD}:/data"
      - cache:/cache

volumes:
  neo4j:
  cache:
