{{- if .Values.once.enabled }}
{{- $job := .Values.once }}
{{- $config := include "loadfolio.config" (list . "once" $job) }}
{{- /* KubeRay never reruns a RayJob that has changed, so different work gets a different name. */}}
{{- $work := list $job.command $job.args $job.settings .Values.data .Values.results | toJson }}
{{- $name := printf "%s-once-%s" (include "loadfolio.name" .) (sha256sum $work | trunc 6) }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}
  labels:
    {{- include "loadfolio.labels" (list . "once") | nindent 4 }}
data:
  job.toml: {{ $config | quote }}
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: {{ $name }}
  labels:
    {{- include "loadfolio.labels" (list . "once") | nindent 4 }}
spec:
  entrypoint: {{ concat (list "loadfolio" $job.command) $job.args (list "--config" "/etc/loadfolio/job.toml") | join " " | quote }}
  activeDeadlineSeconds: {{ int $job.deadlineSeconds }}
  # A retry starts a new cluster and resumes from the shards in object storage.
  backoffLimit: {{ int $job.retries }}
  shutdownAfterJobFinishes: true
  submissionMode: K8sJobMode
  submitterPodTemplate:
    metadata:
      labels:
        {{- include "loadfolio.labels" (list . "submitter") | nindent 8 }}
    spec:
      restartPolicy: Never
      {{- include "loadfolio.pod" (list . "submitter") | nindent 6 }}
      containers:
        # KubeRay fills in the command and the token.
        - name: submit
          {{- include "loadfolio.container" . | nindent 10 }}
          resources: {{ toJson .Values.submitter.resources }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
  rayClusterSpec:
    # KubeRay makes a token for this cluster alone.
    authOptions: {mode: token}
    {{- include "loadfolio.rayCluster" (list . $name) | nindent 4 }}
{{- end }}
