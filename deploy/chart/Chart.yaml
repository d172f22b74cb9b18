apiVersion: v2
name: loadfolio
description: Volume risk runs and load forecasts on KubeRay, with an optional MLflow server
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.29.0-0"
