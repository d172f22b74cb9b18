# A monthly risk run, a daily forecast, one run of a fixed term, and an MLflow server.
image:
  repository: registry.example.com/loadfolio

data:
  meters: s3://energy/meters
  weather: s3://energy/weather.parquet
  prices: s3://energy/prices.parquet
  timezone: Europe/London
  holidays: GB-ENG
results: s3://energy/results

secrets:
  environment: loadfolio-storage
env:
  AWS_DEFAULT_REGION: eu-west-2

once:
  enabled: true
  settings:
    start: next-month
    end: +24m
    scenarios: 2000

mlflow:
  enabled: true

rbac:
  viewers:
    - {kind: Group, name: risk-desk}
