{{- if .Values.mlflow.enabled }}
{{- $prefix := include "loadfolio.name" . }}
{{- $name := printf "%s-mlflow" $prefix }}
{{- $database := .Values.mlflow.database }}
{{- $inNamespace := printf "%s.%s" $name .Release.Namespace }}
{{- $hosts := list }}
{{- range concat (list $name $inNamespace (printf "%s.svc" $inNamespace) (printf "%s.svc.cluster.local" $inNamespace) "localhost" "127.0.0.1") .Values.mlflow.extraHosts }}
{{- $hosts = concat $hosts (list . (printf "%s:*" .)) }}
{{- end }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels:
    {{- include "loadfolio.labels" (list . "mlflow") | nindent 4 }}
spec:
  selector:
    {{- include "loadfolio.selector" (list . "mlflow") | nindent 4 }}
  ports:
    - {name: http, port: 5000, targetPort: http}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  labels:
    {{- include "loadfolio.labels" (list . "mlflow") | nindent 4 }}
spec:
  # One server at a time: two that create the schema together crash.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels:
      {{- include "loadfolio.selector" (list . "mlflow") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "loadfolio.labels" (list . "mlflow") | nindent 8 }}
    spec:
      {{- include "loadfolio.pod" (list . "mlflow") | nindent 6 }}
      containers:
        - name: mlflow
          {{- include "loadfolio.container" . | nindent 10 }}
          command:
            - mlflow
            - server
            - --host=0.0.0.0
            - --port=5000
            - --workers=1
            - --backend-store-uri=postgresql+psycopg2://{{ $database.user }}@{{ $database.host | default (printf "%s-postgresql" $prefix) }}:{{ int $database.port }}/{{ $database.name }}?sslmode={{ $database.sslMode }}
            - {{ printf "--artifacts-destination=%s" (.Values.mlflow.artifacts | default (printf "%s/mlflow" (trimSuffix "/" .Values.results))) | quote }}
            - {{ printf "--allowed-hosts=%s" (join "," $hosts) | quote }}
          env:
            # Kept out of the URI, which shows in process lists and logs.
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: {{ .Values.secrets.database | quote }}, key: password}
            - {name: MLFLOW_SERVER_ENABLE_JOB_EXECUTION, value: "false"}
            {{- include "loadfolio.env" . | indent 12 }}
          {{- include "loadfolio.envFrom" . | nindent 10 }}
          ports:
            - {name: http, containerPort: 5000}
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 5
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 10
          livenessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          resources: {{ toJson .Values.mlflow.resources }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
{{- end }}
