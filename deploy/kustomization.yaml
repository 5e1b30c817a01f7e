# CareTally on Kubernetes: kubectl apply -k deploy. docs/deployment.md names the secrets to make first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: caretally

images:
  - name: caretally
    # Where you pushed the image that deploy/Dockerfile builds.
    newName: caretally
    newTag: 0.1.0

resources:
  - kubernetes/namespace.yaml
  - kubernetes/migrate.yaml
  - kubernetes/ingest.yaml
  - kubernetes/tally.yaml
  - kubernetes/rating.yaml
  - kubernetes/mailer.yaml
  - kubernetes/portal.yaml
  - kubernetes/services.yaml
  - kubernetes/autoscaling.yaml
  - kubernetes/policies.yaml
  - kubernetes/prometheus.yaml
  - kubernetes/grafana.yaml

configMapGenerator:
  - name: caretally
    literals:
      - CARETALLY_PROGRAMS=bcbsnc-maqip
      # The portal's public address. This one suits `kubectl port-forward`.
      - CARETALLY_PORTAL_URL=http://127.0.0.1:8700
      # Your Ingress controller's addresses, such as 10.42.7.0/24. Only these may say who the client is.
      - FORWARDED_ALLOW_IPS=127.0.0.1
      - TZ=UTC
  - name: prometheus
    files: [prometheus/prometheus.yml, prometheus/recording.yml, prometheus/alerts.yml]
  - name: grafana-datasources
    files: [grafana/provisioning/datasources/prometheus.yml]
  - name: grafana-providers
    files: [grafana/provisioning/dashboards/caretally.yml]
  - name: grafana-dashboards
    files: [grafana/dashboards/pipeline.json, grafana/dashboards/programs.json]
