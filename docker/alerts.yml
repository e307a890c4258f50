# Example Prometheus rules, for a scrape job named windloom. Every replica reports the same
# values, so each rule folds the instances into one alert.
groups:
  - name: windloom
    rules:
      - alert: WindloomDown
        expr: absent(up{job="windloom"} == 1)
        for: 2m
        labels: { severity: page }
        annotations:
          summary: No replica gives metrics. The API or its database is down, or the key was revoked.

      - alert: WindloomForecastsStale
        expr: max(windloom_stations{state="stale"}) > 0
        for: 2m
        labels: { severity: page }
        annotations:
          summary: "The due run is not issued at {{ $value }} stations."

      - alert: WindloomSchedulerSilent
        expr: >-
          time() - max(windloom_scheduler_seen_timestamp_seconds) > 300
          or (max(windloom_stations) >= 0 unless max(windloom_scheduler_seen_timestamp_seconds))
        for: 2m
        labels: { severity: page }
        annotations:
          summary: No scheduler has reached the database in the last five minutes.

      - alert: WindloomStationsWithoutForecast
        expr: max(windloom_stations{state="none"}) > 0
        for: 1d
        labels: { severity: ticket }
        annotations:
          summary: "{{ $value }} stations have never had a forecast."

      - alert: WindloomCyclesFailed
        expr: max(windloom_cycles_24h{status="failed"}) > 0 or max(windloom_outcomes_24h{outcome="failed"}) > 0
        labels: { severity: ticket }
        annotations:
          summary: A cycle or a station failed in the last day. GET /v1/cycles has the cause.

      - alert: WindloomCycleSlow
        expr: max(windloom_cycle_duration_seconds) > 900
        labels: { severity: ticket }
        annotations:
          summary: "The last cycle took {{ $value | humanizeDuration }}."

      - alert: WindloomFeedFailing
        expr: max by (feed) (windloom_feed_failures_24h) >= 3
        labels: { severity: ticket }
        annotations:
          summary: "The feed {{ $labels.feed }} failed {{ $value }} times in the last day."

      - alert: WindloomInboxFileRefused
        expr: max(windloom_inbox_failures_24h) > 0
        labels: { severity: ticket }
        annotations:
          summary: An inbox file was refused. Its reason is beside it in inbox/failed.

      - alert: WindloomObservationsOld
        expr: max by (station) (windloom_observation_age_seconds) > 2 * 86400
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.station }} has had no observation for {{ $value | humanizeDuration }}."

      - alert: WindloomForecastsNotCalibrated
        expr: sum(max by (quality) (windloom_forecasts{quality!="calibrated"})) > 0
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: "The newest forecast is degraded or uncalibrated at {{ $value }} stations."

      - alert: WindloomInputFault
        expr: max by (station, code) (windloom_findings{code!~"no_training|short_training"}) > 0
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.station }} has the finding {{ $labels.code }}. `windloom status` explains it."

      - alert: WindloomWorseThanRaw
        expr: max by (station) (windloom_crps_skill) < 0
        for: 3d
        labels: { severity: ticket }
        annotations:
          summary: "At {{ $labels.station }}, the raw ensemble has scored better than the forecast."

      - alert: WindloomWebhookStuck
        expr: max by (webhook) (windloom_webhooks_waiting) > 0
        for: 15m
        labels: { severity: ticket }
        annotations:
          summary: "{{ $value }} messages are waiting for the webhook {{ $labels.webhook }}."
