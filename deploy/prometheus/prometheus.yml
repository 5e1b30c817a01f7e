# For Compose and Kubernetes alike: in both, a service's name resolves to every one of its replicas.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - recording.yml
  - alerts.yml

scrape_configs:
  - job_name: portal
    dns_sd_configs: [{names: [portal], type: A, port: 8700}]
  - job_name: ingest
    dns_sd_configs: [{names: [ingest], type: A, port: 8701}]
  - job_name: tally
    dns_sd_configs: [{names: [tally], type: A, port: 8702}]
  - job_name: rating
    dns_sd_configs: [{names: [rating], type: A, port: 8703}]
  - job_name: mailer
    dns_sd_configs: [{names: [mailer], type: A, port: 8704}]
