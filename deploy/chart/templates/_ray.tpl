{{/* The pod template of a Ray node. Takes (list $ "head"|"worker" sizes configMap); configMap may be "". */}}
{{- define "loadfolio.rayNode" -}}
{{- $root := first . -}}
{{- $role := index . 1 -}}
{{- $node := index . 2 -}}
{{- $configMap := last . -}}
metadata:
  labels:
    {{- include "loadfolio.labels" (list $root $role) | nindent 4 }}
  {{- if eq $role "head" }}
  annotations:
    # Losing a worker costs a shard. Losing the head ends every job.
    cluster-autoscaler.kubernetes.io/safe-to-evict: "false"
  {{- end }}
spec:
  {{- include "loadfolio.pod" (list $root $role) | nindent 2 }}
  {{- with $node.nodeSelector }}
  nodeSelector: {{ toJson . }}
  {{- end }}
  {{- with $node.tolerations }}
  tolerations: {{ toJson . }}
  {{- end }}
  initContainers:
    # numba ignores a cache that it cannot write to, and the image is mounted read-only.
    - name: copy-kernels
      {{- include "loadfolio.container" $root | nindent 6 }}
      command: [cp, -R, /var/cache/loadfolio/., /kernels]
      resources:
        requests: {cpu: 100m, memory: 128Mi}
        limits: {memory: 128Mi}
      volumeMounts:
        - {name: kernels, mountPath: /kernels}
  containers:
    - name: ray
      {{- include "loadfolio.container" $root | nindent 6 }}
      env:
        - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
        {{- if $root.Values.mlflow.enabled }}
        - name: MLFLOW_TRACKING_URI
          value: http://{{ include "loadfolio.name" $root }}-mlflow:5000
        {{- end }}
        {{- include "loadfolio.env" $root | indent 8 }}
      {{- include "loadfolio.envFrom" $root | nindent 6 }}
      {{- if eq $role "head" }}
      ports:
        - {name: gcs-server, containerPort: 6379}
        - {name: dashboard, containerPort: 8265}
      {{- end }}
      resources:
        requests: {cpu: {{ $node.cpus }}, memory: {{ $node.memory }}}
        limits: {memory: {{ $node.memory }}}
      volumeMounts:
        - {name: tmp, mountPath: /tmp}
        - {name: kernels, mountPath: /var/cache/loadfolio}
        {{- if $configMap }}
        - {name: config, mountPath: /etc/loadfolio, readOnly: true}
        {{- end }}
  volumes:
    - {name: tmp, emptyDir: {}}
    - {name: kernels, emptyDir: {}}
    {{- if $configMap }}
    - {name: config, configMap: {name: {{ $configMap }}}}
    {{- end }}
{{- end }}

{{/* A RayCluster's spec but for its authentication. Takes (list $ configMap), which the head mounts. */}}
{{- define "loadfolio.rayCluster" -}}
{{- $root := first . -}}
{{- $ray := $root.Values.ray -}}
{{- if gt (int $ray.workers.min) (int $ray.workers.max) -}}
{{- fail "ray.workers.min is above ray.workers.max." -}}
{{- end -}}
{{- if and $root.Values.mlflow.enabled (hasKey $root.Values.env "MLFLOW_TRACKING_URI") -}}
{{- fail "Set mlflow.enabled for the chart's server, or env.MLFLOW_TRACKING_URI for your own, not both." -}}
{{- end -}}
rayVersion: {{ $ray.version | quote }}
enableInTreeAutoscaling: true
autoscalerOptions:
  version: v2
  idleTimeoutSeconds: {{ int $ray.workers.idleSeconds }}
  {{- include "loadfolio.confined" $root | nindent 2 }}
  volumeMounts:
    - {name: tmp, mountPath: /tmp}
headGroupSpec:
  rayStartParams:
    num-cpus: "0"
    object-store-memory: {{ mul $ray.head.objectStoreMiB 1048576 | quote }}
  template:
    {{- include "loadfolio.rayNode" (list $root "head" $ray.head (last .)) | nindent 4 }}
workerGroupSpecs:
  # `replicas` is left out: the autoscaler owns it, and an upgrade must not reset it.
  - groupName: workers
    minReplicas: {{ int $ray.workers.min }}
    maxReplicas: {{ int $ray.workers.max }}
    rayStartParams:
      num-cpus: {{ $ray.workers.cpus | quote }}
      object-store-memory: {{ mul $ray.workers.objectStoreMiB 1048576 | quote }}
    template:
      {{- include "loadfolio.rayNode" (list $root "worker" $ray.workers "") | nindent 6 }}
{{- end }}
