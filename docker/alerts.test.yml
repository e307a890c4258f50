# For `promtool test rules`: each rule that pages is quiet while all is well, and fires once after that.
rule_files: [alerts.yml]

tests:
  - name: one replica fails, then the other
    interval: 1m
    input_series:
      - { series: 'up{job="windloom", instance="a"}', values: 0x20 }
      - { series: 'up{job="windloom", instance="b"}', values: 1x9 0x10 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 9m, exp_samples: [] }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: [{ labels: '{alertname="WindloomDown"}', value: 1 }]

  - name: the scheduler stops, and forecasts go stale
    interval: 1m
    input_series:
      - { series: 'up{job="windloom"}', values: 1x20 }
      - { series: windloom_scheduler_seen_timestamp_seconds, values: 0+60x9 540x10 }
      - { series: 'windloom_stations{state="stale", instance="a"}', values: 0x9 3x10 }
      - { series: 'windloom_stations{state="stale", instance="b"}', values: 0x9 3x10 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 9m, exp_samples: [] }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="WindloomForecastsStale"}', value: 1 }
          - { labels: '{alertname="WindloomSchedulerSilent"}', value: 1 }

  - name: no scheduler was ever started
    interval: 1m
    input_series:
      - { series: 'up{job="windloom"}', values: 1x5 }
      - { series: 'windloom_stations{state="fresh"}', values: 7x5 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples: [{ labels: '{alertname="WindloomSchedulerSilent"}', value: 1 }]
