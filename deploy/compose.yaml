# Ray, MLflow and PostgreSQL on one host. docs/cluster.md has the steps.
name: loadfolio

x-loadfolio: &loadfolio
  image: ${LOADFOLIO_IMAGE:-loadfolio}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-token: &token
  RAY_AUTH_MODE: token
  RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?Set it to a long random text}

x-data: &data
  type: bind
  source: ${LOADFOLIO_DATA:?Set it to a folder that user 10001 can write to}
  target: /data

services:
  ray:
    <<: *loadfolio
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [ray, start, --head, --block, --dashboard-host=0.0.0.0, --object-store-memory=536870912]
    environment:
      <<: *token
      MLFLOW_TRACKING_URI: http://mlflow:5000
      # Passed on where they are set, for data on S3.
      AWS_ACCESS_KEY_ID:
      AWS_SECRET_ACCESS_KEY:
      AWS_SESSION_TOKEN:
      AWS_DEFAULT_REGION:
      AWS_ENDPOINT_URL:
    shm_size: 1gb
    volumes: [*data]
    ports: ["127.0.0.1:8265:8265"]
    restart: unless-stopped
    depends_on:
      mlflow: {condition: service_healthy}

  mlflow:
    <<: *loadfolio
    build: {context: .., dockerfile: deploy/Dockerfile}
    command:
      - mlflow
      - server
      - --host=0.0.0.0
      - --port=5000
      - --workers=1
      - --backend-store-uri=postgresql+psycopg2://mlflow@postgresql/mlflow
      - --artifacts-destination=/var/lib/loadfolio
      - --allowed-hosts=mlflow:5000,localhost:*,127.0.0.1:*
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set it to a long random text}
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
    networks: [default, database]
    volumes: ["artifacts:/var/lib/loadfolio"]
    ports: ["127.0.0.1:5000:5000"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5000/health')"]
      interval: 10s
      start_period: 2m
    depends_on:
      postgresql: {condition: service_healthy}

  postgresql:
    image: postgres:18
    environment:
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it to a long random text}
    networks: [database]
    volumes: ["database:/var/lib/postgresql"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=mlflow]
      interval: 5s
      start_period: 1m

  # Not started by `up`. Use it as: docker compose run --rm submit run --config book.toml
  submit:
    <<: *loadfolio
    profiles: [tools]
    entrypoint: [loadfolio, submit, --address=http://ray:8265, --connect-seconds=120]
    command: [--jobs]
    environment: *token
    working_dir: /data
    volumes: [*data]

networks:
  database: {internal: true}

volumes:
  artifacts:
  database:
