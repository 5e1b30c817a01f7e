# From outside the namespace, only ingest and the portal can be reached, and Prometheus by KEDA.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: within-the-namespace
spec:
  podSelector: {}
  ingress:
    - from: [{podSelector: {}}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: feeds-and-people
spec:
  podSelector:
    matchExpressions: [{key: app.kubernetes.io/name, operator: In, values: [ingest, portal]}]
  ingress:
    - ports: [{port: 8700}, {port: 8701}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: keda-reads-prometheus
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: prometheus}
  ingress:
    - from: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: keda}}}]
      ports: [{port: 9090}]
