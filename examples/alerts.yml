# Prometheus alert rules for `pamm watch --metrics PORT`, scraped as the job `pamm`.
groups:
  - name: pamm
    rules:
      - alert: PammCritical
        expr: pamm_problem{severity="critical"}
        for: 1m
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.subject }} in {{ $labels.market }}"
      - alert: PammWarning
        expr: pamm_problem{severity="warning"}
        for: 10m
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.subject }} in {{ $labels.market }}"
      - alert: PammUndelivered
        expr: pamm_undelivered > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "The webhook does not take the alerts of {{ $labels.market }}"
      - alert: PammRun
        expr: pamm_supply < 0.9 * max_over_time(pamm_supply[1h])
        labels: { severity: warning }
        annotations:
          summary: "The supply of {{ $labels.market }} fell by a tenth within an hour"
      - alert: PammWatchDown
        expr: up{job="pamm"} == 0 or time() - pamm_round_timestamp_seconds > 300
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "pamm watch has stopped"
