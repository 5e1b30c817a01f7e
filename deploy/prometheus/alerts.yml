# Each alert has an entry in docs/runbook.md, and cases in alerts.test.yml.
groups:
  - name: caretally-services
    rules:
      - alert: ServiceDown
        # A stopped container leaves DNS, and so the list of targets, where `up == 0` would not see it.
        expr: |
          label_replace(absent(up{job="ingest"} == 1), "job", "ingest", "", "")
          or label_replace(absent(up{job="tally"} == 1), "job", "tally", "", "")
          or label_replace(absent(up{job="rating"} == 1), "job", "rating", "", "")
          or label_replace(absent(up{job="mailer"} == 1), "job", "mailer", "", "")
          or label_replace(absent(up{job="portal"} == 1), "job", "portal", "", "")
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No {{ $labels.job }} service answers."
          runbook: docs/runbook.md#servicedown

      - alert: DependencyDown
        expr: min by (dependency) (caretally_dependency_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A service cannot reach its {{ $labels.dependency }}."
          runbook: docs/runbook.md#dependencydown

  - name: caretally-pipeline
    rules:
      - alert: EventsLost
        expr: max(caretally_events_lost) > 0
        labels: {severity: critical}
        annotations:
          summary: "Redis lost {{ $value }} acknowledged events, which must be sent again."
          runbook: docs/runbook.md#eventslost

      - alert: DeadLetters
        expr: max(caretally_dead_letters) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} events could not be stored and do not count."
          runbook: docs/runbook.md#deadletters

      - alert: ConsumerLagging
        expr: max by (job) (caretally_consumer_lag_seconds) > 300
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.job }} service is {{ $value | humanizeDuration }} behind its streams."
          runbook: docs/runbook.md#consumerlagging

      - alert: EvaluationStalled
        expr: max(caretally_dirty_members) > 0 and sum(rate(caretally_members_evaluated_total[5m])) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} members wait to be evaluated, and none is being."
          runbook: docs/runbook.md#evaluationstalled

      - alert: RatingsSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(caretally_event_to_rating_seconds_bucket[10m]))) > 60
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "One change in twenty takes over {{ $value | humanizeDuration }} to reach a rating."
          runbook: docs/runbook.md#ratingsslow

  - name: caretally-feeds
    rules:
      - alert: FeedSilent
        expr: |
          feed:caretally_silence:seconds > on (feed) (
            feed:caretally_silence_allowed:seconds or on (feed) 0 * feed:caretally_silence:seconds + 8 * 86400
          )
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.feed }} has sent nothing for {{ $value | humanizeDuration }}."
          runbook: docs/runbook.md#feedsilent

      - alert: FeedRejected
        # Also when nothing was accepted: an unreadable file is a single reject.
        expr: |
          feed:caretally_records_rejected:increase1h > 0
          unless feed:caretally_records_rejected:increase1h < 0.05 * feed:caretally_events_accepted:increase1h
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.feed }} had {{ $value | humanize }} records rejected in the last hour."
          runbook: docs/runbook.md#feedrejected

      - alert: FeedPushedBack
        expr: sum by (feed) (rate(caretally_deliveries_pushed_back_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.feed }} keeps being told to try again."
          runbook: docs/runbook.md#feedpushedback

  - name: caretally-programs
    rules:
      - alert: RatingFailed
        expr: max by (program, year) (caretally_rating_failed) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.program }} {{ $labels.year }} cannot be rated, and shows old ratings."
          runbook: docs/runbook.md#ratingfailed

      - alert: PaymentFell
        expr: program:caretally_payment_dollars:max / (program:caretally_payment_dollars:max offset 1d) < 0.75
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.program }} {{ $labels.year }} projects {{ $value | humanizePercentage }} of yesterday's payment."
          runbook: docs/runbook.md#paymentfell

      - alert: ReportsOverdue
        expr: max(caretally_reports_overdue_seconds) > 6 * 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Reports have waited {{ $value | humanizeDuration }} to be published."
          runbook: docs/runbook.md#reportsoverdue

      - alert: MailDelayed
        expr: max(caretally_mail_waiting_seconds) > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A mail has waited {{ $value | humanizeDuration }} to be sent."
          runbook: docs/runbook.md#maildelayed

      - alert: MailUndelivered
        expr: |
          state:caretally_mails:max{state=~"refused|no_address|expired"}
          - min_over_time(state:caretally_mails:max[1d]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} mails ended as {{ $labels.state }} in the last day."
          runbook: docs/runbook.md#mailundelivered
