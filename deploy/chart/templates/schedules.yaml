{{- /* CronJobs rather than RayCronJobs, which have no concurrency policy and replay missed ticks. */}}
{{- $prefix := include "loadfolio.name" . }}
{{- range $name, $job := .Values.schedules }}
{{- if $job.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $prefix }}-{{ $name }}
  labels:
    {{- include "loadfolio.labels" (list $ "schedule") | nindent 4 }}
data:
  job.toml: {{ include "loadfolio.config" (list $ $name $job) | quote }}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: {{ $prefix }}-{{ $name }}
  labels:
    {{- include "loadfolio.labels" (list $ "schedule") | nindent 4 }}
spec:
  schedule: {{ $job.cron | quote }}
  timeZone: {{ $.Values.data.timezone | quote }}
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: {{ int $job.deadlineSeconds }}
  failedJobsHistoryLimit: 3
  jobTemplate:
    spec:
      activeDeadlineSeconds: {{ int $job.deadlineSeconds }}
      backoffLimit: {{ int $job.retries }}
      podFailurePolicy:
        rules:
          # An eviction is no fault of the job's, so it does not use up a retry.
          - action: Ignore
            onPodConditions: [{type: DisruptionTarget, status: "True"}]
          # Running again cures neither a mistake in the input (2) nor incomplete tracking (3).
          - action: FailJob
            onExitCodes: {containerName: submit, operator: In, values: [2, 3]}
      template:
        metadata:
          labels:
            {{- include "loadfolio.labels" (list $ "submitter") | nindent 12 }}
        spec:
          restartPolicy: Never
          {{- include "loadfolio.pod" (list $ "submitter") | nindent 10 }}
          containers:
            - name: submit
              {{- include "loadfolio.container" $ | nindent 14 }}
              command:
                - loadfolio
                - submit
                - --address=http://{{ $prefix }}-head-svc:8265
                # A pod that replaces a lost one follows the job of this name instead of starting another.
                - --name={{ $name }}
                - --stop-on-interrupt
                - --connect-seconds=600
                - --
                - {{ $job.command }}
                {{- range $job.args }}
                - {{ . | quote }}
                {{- end }}
                - --config=/etc/loadfolio/job.toml
              env:
                - {name: RAY_AUTH_MODE, value: token}
                - name: RAY_AUTH_TOKEN
                  valueFrom:
                    secretKeyRef: {name: {{ $.Values.secrets.rayToken | quote }}, key: auth_token}
              resources: {{ toJson $.Values.submitter.resources }}
              volumeMounts:
                - {name: tmp, mountPath: /tmp}
                - {name: config, mountPath: /etc/loadfolio, readOnly: true}
          volumes:
            - {name: tmp, emptyDir: {}}
            - {name: config, configMap: {name: {{ $prefix }}-{{ $name }}}}
{{- end }}
{{- end }}
