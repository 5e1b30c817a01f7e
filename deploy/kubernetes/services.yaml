# The first two are for feeds and an Ingress. The rest have no address of their own, so their names
# resolve to each pod, ready or not, which is how Prometheus finds them.
apiVersion: v1
kind: Service
metadata:
  name: caretally-portal
spec:
  selector: {app.kubernetes.io/name: portal}
  ports: [{name: http, port: 80, targetPort: http}]
---
apiVersion: v1
kind: Service
metadata:
  name: caretally-ingest
spec:
  selector: {app.kubernetes.io/name: ingest}
  ports: [{name: http, port: 80, targetPort: http}]
---
apiVersion: v1
kind: Service
metadata:
  name: portal
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: portal}
  ports: [{name: http, port: 8700}]
---
apiVersion: v1
kind: Service
metadata:
  name: ingest
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: ingest}
  ports: [{name: http, port: 8701}]
---
apiVersion: v1
kind: Service
metadata:
  name: tally
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: tally}
  ports: [{name: http, port: 8702}]
---
apiVersion: v1
kind: Service
metadata:
  name: rating
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: rating}
  ports: [{name: http, port: 8703}]
---
apiVersion: v1
kind: Service
metadata:
  name: mailer
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: mailer}
  ports: [{name: http, port: 8704}]
