# promtool test rules deploy/prometheus/alerts.test.yml
# Each case lists every alert of that name that fires, so a series on the safe side of a limit is tested too.
rule_files: [recording.yml, alerts.yml]
evaluation_interval: 1m
group_eval_order: [caretally-recording, caretally-services, caretally-pipeline, caretally-feeds, caretally-programs]

tests:
  - name: a service is down when no replica answers, or none is left in DNS
    interval: 1m
    input_series:
      - {series: 'up{job="ingest", instance="a"}', values: 1x10}
      - {series: 'up{job="tally", instance="a"}', values: 1 0x9}
      - {series: 'up{job="tally", instance="b"}', values: 1x10}
      - {series: 'up{job="rating", instance="a"}', values: 1 0x9}
      - {series: 'up{job="mailer", instance="a"}', values: 1 stale}
      - {series: 'up{job="portal", instance="a"}', values: 1 0 1x8}
    alert_rule_test:
      - {alertname: ServiceDown, eval_time: 2m}
      - alertname: ServiceDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: rating, severity: critical}
            exp_annotations: {summary: No rating service answers., runbook: "docs/runbook.md#servicedown"}
          - exp_labels: {job: mailer, severity: critical}
            exp_annotations: {summary: No mailer service answers., runbook: "docs/runbook.md#servicedown"}

  - name: one service that cannot reach Redis is enough
    interval: 1m
    input_series:
      - {series: 'caretally_dependency_up{job="tally", dependency="redis"}', values: 1 0x5}
      - {series: 'caretally_dependency_up{job="ingest", dependency="redis"}', values: 1x6}
      - {series: 'caretally_dependency_up{job="tally", dependency="database"}', values: 1 0 1x4}
    alert_rule_test:
      - {alertname: DependencyDown, eval_time: 2m}
      - alertname: DependencyDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {dependency: redis, severity: critical}
            exp_annotations:
              summary: A service cannot reach its redis.
              runbook: docs/runbook.md#dependencydown

  - name: lost events alert at once, are not added up over replicas, and clear when resent
    interval: 1m
    input_series:
      - {series: 'caretally_events_lost{instance="a"}', values: 0 500 0}
      - {series: 'caretally_events_lost{instance="b"}', values: 0 500 0}
    alert_rule_test:
      - {alertname: EventsLost, eval_time: 0m}
      - {alertname: EventsLost, eval_time: 2m}
      - alertname: EventsLost
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Redis lost 500 acknowledged events, which must be sent again.
              runbook: docs/runbook.md#eventslost

  - name: dead letters alert until they are replayed
    interval: 1m
    input_series:
      - {series: 'caretally_dead_letters', values: 0 3x6 0}
    alert_rule_test:
      - {alertname: DeadLetters, eval_time: 5m}
      - {alertname: DeadLetters, eval_time: 8m}
      - alertname: DeadLetters
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: 3 events could not be stored and do not count.
              runbook: docs/runbook.md#deadletters

  - name: lag of over five minutes on any stream
    interval: 1m
    input_series:
      - {series: 'caretally_consumer_lag_seconds{job="tally", stream="facts:0"}', values: 0x20}
      - {series: 'caretally_consumer_lag_seconds{job="tally", stream="facts:1"}', values: 0+60x20}
      - {series: 'caretally_consumer_lag_seconds{job="rating", stream="tally-changed"}', values: 300x20}
    alert_rule_test:
      - {alertname: ConsumerLagging, eval_time: 15m}
      - alertname: ConsumerLagging
        eval_time: 16m
        exp_alerts:
          - exp_labels: {job: tally, severity: warning}
            exp_annotations:
              summary: The tally service is 16m 0s behind its streams.
              runbook: docs/runbook.md#consumerlagging

  - name: a backlog that is being worked on is no stall
    interval: 1m
    input_series:
      - {series: 'caretally_dirty_members', values: 900x40}
      - {series: 'caretally_members_evaluated_total', values: 0+100x20 2000x19}
    alert_rule_test:
      - {alertname: EvaluationStalled, eval_time: 20m}
      - {alertname: EvaluationStalled, eval_time: 33m}
      - alertname: EvaluationStalled
        eval_time: 36m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: 900 members wait to be evaluated, and none is being.
              runbook: docs/runbook.md#evaluationstalled

  - name: every change takes one to five minutes, so the 95th percentile is 288 seconds
    interval: 1m
    input_series:
      - {series: 'caretally_event_to_rating_seconds_bucket{le="60.0"}', values: 0x45 10+10x20}
      - {series: 'caretally_event_to_rating_seconds_bucket{le="300.0"}', values: 0+10x66}
      - {series: 'caretally_event_to_rating_seconds_bucket{le="+Inf"}', values: 0+10x66}
    alert_rule_test:
      - {alertname: RatingsSlow, eval_time: 25m}
      - {alertname: RatingsSlow, eval_time: 60m}
      - alertname: RatingsSlow
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: One change in twenty takes over 4m 48s to reach a rating.
              runbook: docs/runbook.md#ratingsslow

  - name: each feed has its own allowance of silence
    interval: 1m
    input_series:
      - {series: 'caretally_feed_last_event_timestamp_seconds{feed="claims"}', values: -777600x20}
      - {series: 'caretally_feed_last_event_timestamp_seconds{feed="labs"}', values: -604800x20}
      - {series: 'caretally_feed_last_event_timestamp_seconds{feed="mllp"}', values: -172800x20}
      - {series: 'caretally_feed_last_event_timestamp_seconds{feed="command line"}', values: -7776000x20}
    alert_rule_test:
      - {alertname: FeedSilent, eval_time: 9m}
      - alertname: FeedSilent
        eval_time: 10m
        exp_alerts:
          - exp_labels: {feed: claims, severity: warning}
            exp_annotations:
              summary: claims has sent nothing for 9d 0h 10m 0s.
              runbook: docs/runbook.md#feedsilent
          - exp_labels: {feed: mllp, severity: warning}
            exp_annotations:
              summary: mllp has sent nothing for 2d 0h 10m 0s.
              runbook: docs/runbook.md#feedsilent

  - name: rejects count from a feed's very first delivery, and for an hour
    interval: 1m
    input_series:
      - {series: 'caretally_events_accepted_total{feed="claims"}', values: 1000x70}
      - {series: 'caretally_records_rejected_total{feed="claims"}', values: 51x70}
      - {series: 'caretally_events_accepted_total{feed="labs"}', values: 1000x70}
      - {series: 'caretally_records_rejected_total{feed="labs"}', values: 49x70}
      - {series: 'caretally_records_rejected_total{feed="roster"}', values: 1x70}
    alert_rule_test:
      - {alertname: FeedRejected, eval_time: 4m}
      - {alertname: FeedRejected, eval_time: 65m}
      - alertname: FeedRejected
        eval_time: 5m
        exp_alerts:
          - exp_labels: {feed: claims, severity: warning}
            exp_annotations:
              summary: claims had 51 records rejected in the last hour.
              runbook: docs/runbook.md#feedrejected
          - exp_labels: {feed: roster, severity: warning}
            exp_annotations:
              summary: roster had 1 records rejected in the last hour.
              runbook: docs/runbook.md#feedrejected

  - name: pushing back is normal for a few minutes
    interval: 1m
    input_series:
      - {series: 'caretally_deliveries_pushed_back_total{feed="claims"}', values: 0+5x20}
      - {series: 'caretally_deliveries_pushed_back_total{feed="labs"}', values: 0+5x4 20x15}
    alert_rule_test:
      - {alertname: FeedPushedBack, eval_time: 15m}
      - alertname: FeedPushedBack
        eval_time: 17m
        exp_alerts:
          - exp_labels: {feed: claims, severity: warning}
            exp_annotations:
              summary: claims keeps being told to try again.
              runbook: docs/runbook.md#feedpushedback

  - name: a program that fails to rate
    interval: 1m
    input_series:
      - {series: 'caretally_rating_failed{program="ibx-qips", year="2021"}', values: 1x6}
      - {series: 'caretally_rating_failed{program="bcbsnc-maqip", year="2023"}', values: 0x6}
    alert_rule_test:
      - {alertname: RatingFailed, eval_time: 4m}
      - alertname: RatingFailed
        eval_time: 5m
        exp_alerts:
          - exp_labels: {program: ibx-qips, year: "2021", severity: critical}
            exp_annotations:
              summary: ibx-qips 2021 cannot be rated, and shows old ratings.
              runbook: docs/runbook.md#ratingfailed

  - name: a payment that falls by over a quarter in a day
    interval: 5m
    input_series:
      - {series: 'caretally_program_payment_dollars{program="bcbsnc-maqip", year="2023"}', values: 1000x288 700x24}
      - {series: 'caretally_program_payment_dollars{program="ibx-qips", year="2021"}', values: 1000x288 750x24}
      - {series: 'caretally_program_payment_dollars{program="bcbsnc-personalized-match", year="2023"}', values: 0x313}
    alert_rule_test:
      - {alertname: PaymentFell, eval_time: 25h}
      - alertname: PaymentFell
        eval_time: 25h10m
        exp_alerts:
          - exp_labels: {program: bcbsnc-maqip, year: "2023", severity: warning}
            exp_annotations:
              summary: bcbsnc-maqip 2023 projects 70% of yesterday's payment.
              runbook: docs/runbook.md#paymentfell

  - name: reports that have waited over six hours
    interval: 1m
    input_series:
      - {series: 'caretally_reports_overdue_seconds', values: 21600+60x10}
    alert_rule_test:
      - {alertname: ReportsOverdue, eval_time: 5m}
      - alertname: ReportsOverdue
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Reports have waited 6h 6m 0s to be published.
              runbook: docs/runbook.md#reportsoverdue

  - name: mail that has waited over an hour
    interval: 1m
    input_series:
      - {series: 'caretally_mail_waiting_seconds', values: 3600+60x10}
    alert_rule_test:
      - {alertname: MailDelayed, eval_time: 5m}
      - alertname: MailDelayed
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A mail has waited 1h 6m 0s to be sent.
              runbook: docs/runbook.md#maildelayed

  - name: newly undelivered mail alerts until it is retried, and old cases do not
    interval: 1m
    input_series:
      - {series: 'caretally_mails{state="refused"}', values: 4 6x7 4}
      - {series: 'caretally_mails{state="no_address"}', values: 9x9}
      - {series: 'caretally_mails{state="sent"}', values: 0+10x9}
    alert_rule_test:
      - {alertname: MailUndelivered, eval_time: 5m}
      - {alertname: MailUndelivered, eval_time: 9m}
      - alertname: MailUndelivered
        eval_time: 6m
        exp_alerts:
          - exp_labels: {state: refused, severity: warning}
            exp_annotations:
              summary: 2 mails ended as refused in the last day.
              runbook: docs/runbook.md#mailundelivered
