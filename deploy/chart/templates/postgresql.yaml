{{- if include "loadfolio.ownDatabase" . }}
{{- $name := printf "%s-postgresql" (include "loadfolio.name" .) }}
{{- $database := .Values.mlflow.database }}
{{- $server := .Values.mlflow.postgresql }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels:
    {{- include "loadfolio.labels" (list . "postgresql") | nindent 4 }}
spec:
  clusterIP: None
  selector:
    {{- include "loadfolio.selector" (list . "postgresql") | nindent 4 }}
  ports:
    - {name: postgresql, port: {{ int $database.port }}}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $name }}
  labels:
    {{- include "loadfolio.labels" (list . "postgresql") | nindent 4 }}
spec:
  serviceName: {{ $name }}
  replicas: 1
  selector:
    matchLabels:
      {{- include "loadfolio.selector" (list . "postgresql") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "loadfolio.labels" (list . "postgresql") | nindent 8 }}
    spec:
      {{- include "loadfolio.pod" (list . "postgresql") | nindent 6 }}
      containers:
        - name: postgresql
          image: {{ $server.image | quote }}
          {{- include "loadfolio.confined" . | nindent 10 }}
          env:
            - {name: PGDATA, value: /var/lib/postgresql/cluster}
            - {name: PGPORT, value: {{ int $database.port | quote }}}
            - {name: POSTGRES_DB, value: {{ $database.name | quote }}}
            - {name: POSTGRES_USER, value: {{ $database.user | quote }}}
            - name: POSTGRES_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ .Values.secrets.database | quote }}, key: password}
          ports:
            - {name: postgresql, containerPort: {{ int $database.port }}}
          readinessProbe:
            exec:
              command: [pg_isready, --host=127.0.0.1, --username={{ $database.user }}]
            timeoutSeconds: 5
          resources: {{ toJson $server.resources }}
          volumeMounts:
            - {name: data, mountPath: /var/lib/postgresql}
            - {name: sockets, mountPath: /var/run/postgresql}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: sockets, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $server.storageClass }}
        storageClassName: {{ . | quote }}
        {{- end }}
        resources:
          requests: {storage: {{ $server.storage }}}
{{- end }}
