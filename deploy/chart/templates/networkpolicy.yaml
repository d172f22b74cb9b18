{{- /* A selector of this release's pods. Takes (list $ component...). */}}
{{- define "loadfolio.pods" -}}
{{- $labels := dict "app.kubernetes.io/instance" (first .).Release.Name "app.kubernetes.io/part-of" "loadfolio" -}}
{{- $selector := dict "matchLabels" $labels -}}
{{- with rest . -}}
{{- $_ := set $selector "matchExpressions" (list (dict "key" "app.kubernetes.io/component" "operator" "In" "values" .)) -}}
{{- end -}}
{{- toJson $selector -}}
{{- end }}

{{- /* The start of a policy. Takes (list $ name component...). */}}
{{- define "loadfolio.policy" -}}
{{- $root := first . -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "loadfolio.name" $root }}-{{ index . 1 }}
  labels:
    {{- include "loadfolio.labels" (list $root "network") | nindent 4 }}
spec:
  podSelector: {{ include "loadfolio.pods" (prepend (rest (rest .)) $root) }}
  policyTypes: [Ingress, Egress]
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $nodes := include "loadfolio.pods" (list . "head" "worker") }}
{{- $mlflow := include "loadfolio.pods" (list . "mlflow") }}
{{- $databasePort := int .Values.mlflow.database.port }}
# Everything is denied but DNS. The policies below each add to that.
{{ include "loadfolio.policy" (list . "default") }}
  egress:
    - to:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: {{ $policy.dnsNamespace | quote }}}
      ports: [{protocol: UDP, port: 53}, {protocol: TCP, port: 53}]
---
{{ include "loadfolio.policy" (list . "nodes" "head" "worker") }}
  # Ray picks its ports at random, so nodes reach each other on all of them.
  ingress:
    - from: [{podSelector: {{ $nodes }}}]
  egress:
    - to: [{podSelector: {{ $nodes }}}]
    {{- range $policy.storageEgress }}
    - {{ toJson . }}
    {{- end }}
---
{{ include "loadfolio.policy" (list . "head" "head") }}
  ingress:
    - ports: [{protocol: TCP, port: 8265}]
      from:
        - podSelector: {{ include "loadfolio.pods" (list . "submitter") }}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: {{ $policy.operatorNamespace | quote }}}
          podSelector:
            matchLabels: {app.kubernetes.io/component: kuberay-operator}
        {{- range $policy.rayClients }}
        - {{ toJson . }}
        {{- end }}
  egress:
    {{- range $policy.apiServerEgress }}
    - {{ toJson . }}
    {{- end }}
    {{- if .Values.mlflow.enabled }}
    - to: [{podSelector: {{ $mlflow }}}]
      ports: [{protocol: TCP, port: 5000}]
    {{- end }}
---
{{ include "loadfolio.policy" (list . "submitter" "submitter") }}
  egress:
    - to: [{podSelector: {{ include "loadfolio.pods" (list . "head") }}}]
      ports: [{protocol: TCP, port: 8265}]
{{- if .Values.mlflow.enabled }}
---
{{ include "loadfolio.policy" (list . "mlflow" "mlflow") }}
  ingress:
    - ports: [{protocol: TCP, port: 5000}]
      from:
        - podSelector: {{ include "loadfolio.pods" (list . "head") }}
        {{- range $policy.mlflowClients }}
        - {{ toJson . }}
        {{- end }}
  egress:
    - ports: [{protocol: TCP, port: {{ $databasePort }}}]
      {{- if include "loadfolio.ownDatabase" . }}
      to: [{podSelector: {{ include "loadfolio.pods" (list . "postgresql") }}}]
      {{- end }}
    {{- range $policy.storageEgress }}
    - {{ toJson . }}
    {{- end }}
{{- end }}
{{- if include "loadfolio.ownDatabase" . }}
---
{{ include "loadfolio.policy" (list . "postgresql" "postgresql") }}
  ingress:
    - from: [{podSelector: {{ $mlflow }}}]
      ports: [{protocol: TCP, port: {{ $databasePort }}}]
{{- end }}
{{- end }}
