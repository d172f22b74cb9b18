{{- /* The chart grants its pods nothing. KubeRay gives the head's account what the autoscaler needs. */}}
{{- $prefix := include "loadfolio.name" . }}
{{- $accounts := list "head" "worker" "submitter" }}
{{- if .Values.mlflow.enabled }}{{ $accounts = append $accounts "mlflow" }}{{ end }}
{{- if include "loadfolio.ownDatabase" . }}{{ $accounts = append $accounts "postgresql" }}{{ end }}
{{- range $accounts }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $prefix }}-{{ . }}
  labels:
    {{- include "loadfolio.labels" (list $ .) | nindent 4 }}
  {{- if and $.Values.serviceAccount.annotations (has . (list "head" "worker" "mlflow")) }}
  annotations: {{ toJson $.Values.serviceAccount.annotations }}
  {{- end }}
automountServiceAccountToken: false
{{- end }}
{{- with .Values.rbac.viewers }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $prefix }}-viewer
  labels:
    {{- include "loadfolio.labels" (list $ "viewer") | nindent 4 }}
rules:
  - {apiGroups: [""], resources: [pods], verbs: [get, list, watch]}
  - {apiGroups: [""], resources: [pods/log], verbs: [get]}
  - {apiGroups: [batch], resources: [cronjobs, jobs], verbs: [get, list, watch]}
  - {apiGroups: [ray.io], resources: [rayclusters, rayjobs], verbs: [get, list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $prefix }}-viewer
  labels:
    {{- include "loadfolio.labels" (list $ "viewer") | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $prefix }}-viewer}
subjects:
  {{- range . }}
  - {apiGroup: rbac.authorization.k8s.io, kind: {{ .kind }}, name: {{ .name | quote }}}
  {{- end }}
{{- end }}
