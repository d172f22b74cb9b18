{{/* The prefix of every name. 32 characters leave room within KubeRay's 47 for a RayJob. */}}
{{- define "loadfolio.name" -}}
{{- $name := contains "loadfolio" .Release.Name | ternary .Release.Name (printf "%s-loadfolio" .Release.Name) -}}
{{- if gt (len $name) 32 -}}
{{- $name = printf "%s-%s" (trunc 25 $name | trimSuffix "-") (sha256sum $name | trunc 6) -}}
{{- end -}}
{{- $name -}}
{{- end }}

{{/* Takes (list $ component). KubeRay sets app.kubernetes.io/name on its pods, so none selects by it. */}}
{{- define "loadfolio.selector" -}}
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/part-of: loadfolio
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "loadfolio.labels" -}}
{{- $root := first . -}}
{{ include "loadfolio.selector" . }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
{{- end }}

{{/* What every pod has in common. Takes (list $ account); only the head talks to the Kubernetes API. */}}
{{- define "loadfolio.pod" -}}
{{- $root := first . -}}
serviceAccountName: {{ include "loadfolio.name" $root }}-{{ last . }}
automountServiceAccountToken: {{ eq (last .) "head" }}
enableServiceLinks: false
{{- with $root.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- $user := eq (last .) "postgresql" | ternary 999 10001 }}
securityContext:
  runAsNonRoot: true
  runAsUser: {{ $user }}
  runAsGroup: {{ $user }}
  fsGroup: {{ $user }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- end }}

{{- define "loadfolio.confined" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}

{{/* What every container of loadfolio's image has in common. */}}
{{- define "loadfolio.container" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{ include "loadfolio.confined" . }}
{{- end }}

{{/* The user's variables, as items of `env`. */}}
{{- define "loadfolio.env" -}}
{{- range $name, $value := .Values.env }}
- name: {{ $name | quote }}
  value: {{ $value | quote }}
{{- end }}
{{- end }}

{{- define "loadfolio.envFrom" -}}
{{- with .Values.secrets.environment -}}
envFrom:
  - secretRef: {name: {{ . | quote }}}
{{- end }}
{{- end }}

{{/* Not empty when the standing cluster is needed. */}}
{{- define "loadfolio.standing" -}}
{{- if .Values.ray.standing }}yes{{ end }}
{{- range .Values.schedules }}{{ if .enabled }}yes{{ end }}{{ end }}
{{- end }}

{{/* Not empty when the chart runs PostgreSQL itself. */}}
{{- define "loadfolio.ownDatabase" -}}
{{- if and .Values.mlflow.enabled (not .Values.mlflow.database.host) }}yes{{ end }}
{{- end }}

{{/* A job's --config file. Takes (list $ name job). */}}
{{- define "loadfolio.config" -}}
{{- $values := (first .).Values -}}
{{- $job := last . -}}
{{- $settings := dict -}}
{{- if has $job.command (list "run" "forecast" "backtest" "profiles") -}}
{{- $settings = deepCopy $values.data -}}
{{- $_ := set $settings "workers" (mul $values.ray.workers.max $values.ray.workers.cpus) -}}
{{- end -}}
{{- if not (has $job.command (list "ingest" "track")) -}}
{{- $_ := set $settings "out" (printf "%s/%s" (trimSuffix "/" $values.results) (index . 1)) -}}
{{- end -}}
{{- range $key, $value := $job.settings }}{{ $_ := set $settings $key $value }}{{ end -}}
{{- /* Helm's toToml would write 1000 as 1000.0. JSON's scalars and lists are valid TOML. */ -}}
{{- range $key, $value := $settings -}}
{{ $key }} = {{ toJson $value }}
{{ end -}}
{{- end }}
