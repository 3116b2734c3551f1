# Each alert has a section of the same name in docs/operations.md. They expect the scrape job to be named celine-grid.
groups:
  - name: celine-grid
    rules:
      - alert: GridDown
        expr: absent(up{job="celine-grid"} == 1)
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: No replica of celine-grid answers, so nobody is alerted
          runbook: docs/operations.md#griddown

      - alert: GridNoRunSeen
        expr: max(grid_last_run_age_seconds) > 26 * 3600
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A network has had no pipeline run for over a day
          runbook: docs/operations.md#gridnorunseen

      - alert: GridDeliveriesStuck
        expr: max by (channel) (grid_outbox_oldest_age_seconds{channel!~"webhook|destination"}) > 600
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Alerts have waited over 10 minutes for {{ $labels.channel }}
          runbook: docs/operations.md#griddeliveriesstuck

      # Most often one user's receiver is down, which is no reason to wake anyone.
      - alert: GridWebhooksStuck
        expr: max(grid_outbox_oldest_age_seconds{channel=~"webhook|destination"}) > 3600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A webhook has waited over an hour
          runbook: docs/operations.md#gridwebhooksstuck

      - alert: GridDeliveriesFailed
        expr: sum(increase(grid_delivery_attempts_total{channel=~"mail|nudging", status="failed"}[30m])) > 0
        labels: { severity: critical }
        annotations:
          summary: An alert could not be mailed, and is not being retried
          runbook: docs/operations.md#griddeliveriesfailed

      - alert: GridRunUnjudged
        expr: max(grid_unjudged_run_age_seconds) > 600
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: A run has waited over 10 minutes to be judged
          runbook: docs/operations.md#gridrununjudged

      - alert: GridBrokerDown
        expr: grid_mqtt_subscribed{subscription="pipeline-runs"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is not subscribed to pipeline runs"
          runbook: docs/operations.md#gridbrokerdown

      - alert: GridDatabaseDown
        expr: grid_database_up == 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot use its database"
          runbook: docs/operations.md#griddatabasedown

      - alert: GridTwinFailing
        expr: >-
          sum(rate(grid_twin_call_duration_seconds_count{outcome!~"ok|4xx|501"}[10m]))
          / sum(rate(grid_twin_call_duration_seconds_count[10m])) > 0.25
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over a quarter of the calls to the twin fail
          runbook: docs/operations.md#gridtwinfailing

      - alert: GridAnswersTruncated
        expr: sum(increase(grid_truncated_answers_total[30m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A map or an evaluation lacked some of the twin's rows
          runbook: docs/operations.md#gridanswerstruncated

      - alert: GridCertificateTrouble
        expr: grid_tls_files_usable == 0 or grid_tls_certificate_expiry_timestamp_seconds - time() < 7 * 86400
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The TLS files of {{ $labels.context }} cannot be used, or expire within a week
          runbook: docs/operations.md#gridcertificatetrouble
