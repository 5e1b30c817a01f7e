asyncapi: 3.0.0
info:
  title: CareTally events
  version: 0.1.0
  description: 'Each stream entry has one field, __data__: a CloudEvents 1.0 JSON
    batch.'
servers:
  redis:
    host: localhost:6379
    protocol: redis
defaultContentType: application/cloudevents-batch+json
channels:
  facts:
    address: '{prefix}:facts:{shard}'
    description: What feeds assert or retract.
    parameters:
      prefix:
        default: caretally
        description: CARETALLY_REDIS_PREFIX.
      shard:
        enum:
        - '0'
        - '1'
        - '2'
        - '3'
        - '4'
        - '5'
        - '6'
        - '7'
        description: CRC-32 of the subject in UTF-8, modulo 8.
    messages:
      batch:
        contentType: application/cloudevents-batch+json
        payload:
          type: array
          items:
            oneOf:
            - $ref: ./schemas/claim-coded.json
            - $ref: ./schemas/prescription-filled.json
            - $ref: ./schemas/visit-recorded.json
            - $ref: ./schemas/result-observed.json
            - $ref: ./schemas/condition-recorded.json
            - $ref: ./schemas/procedure-performed.json
            - $ref: ./schemas/service-ordered.json
            - $ref: ./schemas/medication-ordered.json
            - $ref: ./schemas/immunization-given.json
            - $ref: ./schemas/member-enrolled.json
            - $ref: ./schemas/enrollment-ended.json
            - $ref: ./schemas/patient-described.json
            - $ref: ./schemas/identity-linked.json
            - $ref: ./schemas/attribution-changed.json
            - $ref: ./schemas/chart-requested.json
            - $ref: ./schemas/chart-returned.json
            - $ref: ./schemas/outcome-attested.json
            - $ref: ./schemas/provider-listed.json
            - $ref: ./schemas/practice-listed.json
            - $ref: ./schemas/member-input-supplied.json
            - $ref: ./schemas/program-input-supplied.json
            - $ref: ./schemas/reference-imported.json
            - $ref: ./schemas/fact-retracted.json
  tally-changed:
    address: '{prefix}:tally-changed'
    description: A provider's counts changed.
    parameters:
      prefix:
        default: caretally
        description: CARETALLY_REDIS_PREFIX.
    messages:
      batch:
        contentType: application/cloudevents-batch+json
        payload:
          type: array
          items:
            oneOf:
            - $ref: ./schemas/tally-changed.json
  rating-changed:
    address: '{prefix}:rating-changed'
    description: A provider's preliminary rating for the month was revised.
    parameters:
      prefix:
        default: caretally
        description: CARETALLY_REDIS_PREFIX.
    messages:
      batch:
        contentType: application/cloudevents-batch+json
        payload:
          type: array
          items:
            oneOf:
            - $ref: ./schemas/rating-changed.json
  report-ready:
    address: '{prefix}:report-ready'
    description: A provider's report was published and will not change.
    parameters:
      prefix:
        default: caretally
        description: CARETALLY_REDIS_PREFIX.
    messages:
      batch:
        contentType: application/cloudevents-batch+json
        payload:
          type: array
          items:
            oneOf:
            - $ref: ./schemas/report-ready.json
operations:
  ingest-sends-facts:
    action: send
    channel:
      $ref: '#/channels/facts'
  tally-receives-facts:
    action: receive
    channel:
      $ref: '#/channels/facts'
  tally-sends-tally-changed:
    action: send
    channel:
      $ref: '#/channels/tally-changed'
  rating-receives-tally-changed:
    action: receive
    channel:
      $ref: '#/channels/tally-changed'
  rating-sends-rating-changed:
    action: send
    channel:
      $ref: '#/channels/rating-changed'
  rating-sends-report-ready:
    action: send
    channel:
      $ref: '#/channels/report-ready'
  mailer-receives-report-ready:
    action: receive
    channel:
      $ref: '#/channels/report-ready'
