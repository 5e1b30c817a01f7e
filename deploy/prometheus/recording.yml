groups:
  - name: caretally-recording
    rules:
      # A feed's counter first appears with its first delivery already counted, which increase() would miss.
      # So a series that is new within the hour counts in full.
      - record: feed:caretally_events_accepted:increase1h
        expr: |
          sum by (feed) (
            caretally_events_accepted_total unless last_over_time(caretally_events_accepted_total[1h] offset 1h)
            or increase(caretally_events_accepted_total[1h])
          )
      - record: feed:caretally_records_rejected:increase1h
        expr: |
          sum by (feed) (
            caretally_records_rejected_total unless last_over_time(caretally_records_rejected_total[1h] offset 1h)
            or increase(caretally_records_rejected_total[1h])
          )
      - record: feed:caretally_events_dead_lettered:increase1h
        expr: |
          sum by (feed) (
            caretally_events_dead_lettered_total
              unless last_over_time(caretally_events_dead_lettered_total[1h] offset 1h)
            or increase(caretally_events_dead_lettered_total[1h])
          )

      # Every replica reads these from the one store, so they combine by max and never by sum.
      - record: feed:caretally_silence:seconds
        expr: time() - max by (feed) (caretally_feed_last_event_timestamp_seconds)
      - record: state:caretally_mails:max
        expr: max by (state) (caretally_mails)
      - record: program:caretally_payment_dollars:max
        expr: max by (program, year) (caretally_program_payment_dollars)

      # How long a feed may be silent. Add a rule for each feed that should not have the eight days of
      # FeedSilent, and give a retired feed Inf.
      - record: feed:caretally_silence_allowed:seconds
        labels: {feed: mllp}
        expr: vector(24 * 3600)
      - record: feed:caretally_silence_allowed:seconds
        labels: {feed: command line}
        expr: vector(Inf)
