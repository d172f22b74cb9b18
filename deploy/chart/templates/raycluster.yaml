{{- if include "loadfolio.standing" . }}
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: {{ include "loadfolio.name" . }}
  labels:
    {{- include "loadfolio.labels" (list . "cluster") | nindent 4 }}
spec:
  authOptions:
    mode: token
    secretName: {{ .Values.secrets.rayToken | quote }}
  # Without this, a new image would reach new workers and never the head.
  upgradeStrategy: {type: Recreate}
  {{- include "loadfolio.rayCluster" (list . "") | nindent 2 }}
{{- end }}
