# docs/cluster.md explains the chart. deploy/values.example.yaml is a complete example.

image:
  # Where you pushed the image built from deploy/Dockerfile. Required.
  repository: ""
  # The chart's appVersion when empty.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Settings given to every run, forecast, backtest and profiles job: any flag, with _ for -.
# meters and timezone are required.
data: {}
# Each job writes to a folder of its own name in here, unless its settings give `out`. Required.
results: ""

# Names of Secrets that you create. The chart creates none and holds no secret value.
secrets:
  # Key auth_token: the token of the standing Ray cluster.
  rayToken: loadfolio-ray-token
  # Every key becomes a variable on the Ray nodes and the MLflow server, such as AWS_ACCESS_KEY_ID.
  # Leave it empty where pods get their identity from serviceAccount.annotations.
  environment: ""
  # Key password: that of MLflow's PostgreSQL user.
  database: loadfolio-database

# Variables that are not secret, such as AWS_ENDPOINT_URL, or MLFLOW_TRACKING_URI for your own server.
env: {}

# Recurring jobs, by name. They share the standing cluster, whose workers scale to zero in between.
schedules:
  monthly-risk:
    enabled: true
    cron: "0 2 5 * *"
    command: run
    settings:
      recurring: true
      start: next-month
      end: +12m
    deadlineSeconds: 21600
    retries: 2
  daily-forecast:
    enabled: true
    cron: "30 6 * * *"
    command: forecast
    settings:
      recurring: true
      start: tomorrow
      horizon: 1d
    deadlineSeconds: 7200
    retries: 2

# One RayJob on a cluster of its own. It runs again when its command, args or settings change.
once:
  enabled: false
  command: run
  args: []
  settings: {}
  deadlineSeconds: 21600
  retries: 1

ray:
  # The version in the image. KubeRay chooses probes and authentication by it.
  version: "2.61.0"
  # Keep the standing cluster for `loadfolio submit` even when no schedule is enabled.
  standing: false
  # The head runs Ray's own services and the drivers, and no tasks. Memory includes the object store.
  head:
    cpus: 1
    memory: 4Gi
    objectStoreMiB: 512
    nodeSelector: {}
    tolerations: []
  # One task runs per CPU.
  workers:
    min: 0
    max: 8
    cpus: 4
    memory: 5Gi
    objectStoreMiB: 512
    idleSeconds: 120
    nodeSelector: {}
    tolerations: []

# The pod that sends a job to Ray and follows its log.
submitter:
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 256Mi}

mlflow:
  enabled: false
  # <results>/mlflow when empty.
  artifacts: ""
  # Host names that browsers use, beside the Service's own and localhost.
  extraHosts: []
  resources:
    requests: {cpu: 500m, memory: 1Gi}
    limits: {memory: 1Gi}
  database:
    # Your own PostgreSQL server. When empty the chart runs one, without backups.
    host: ""
    port: 5432
    name: mlflow
    user: mlflow
    sslMode: prefer
  postgresql:
    image: postgres:18
    storage: 20Gi
    storageClass: ""
    resources:
      requests: {cpu: 250m, memory: 512Mi}
      limits: {memory: 512Mi}

serviceAccount:
  # For the accounts that reach object storage: head, worker and mlflow.
  annotations: {}

rbac:
  # Users and groups who may see jobs and read their logs, such as {kind: Group, name: risk-desk}.
  viewers: []

networkPolicy:
  enabled: true
  # Where the KubeRay operator runs. It asks the head for the state of jobs.
  operatorNamespace: ray-system
  dnsNamespace: kube-system
  # Rules, in NetworkPolicy's own form. Narrow the first two to your addresses.
  # From Ray nodes and MLflow to object storage, your own MLflow server and identity services.
  storageEgress:
    - ports: [{protocol: TCP, port: 443}]
  # From the autoscaler to the Kubernetes API.
  apiServerEgress:
    - ports: [{protocol: TCP, port: 443}, {protocol: TCP, port: 6443}]
  # Peers that may reach the Jobs API and MLflow. `kubectl port-forward` needs none.
  rayClients: []
  mlflowClients: []
