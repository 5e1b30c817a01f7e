apiVersion: apps/v1
kind: Deployment
metadata:
  name: tally
spec:
  # The number of replicas is left to autoscaling.yaml.
  selector:
    matchLabels: {app.kubernetes.io/name: tally}
  template:
    metadata:
      labels: {app.kubernetes.io/name: tally}
    spec:
      terminationGracePeriodSeconds: 45
      automountServiceAccountToken: false
      # On, it would set CARETALLY_PORTAL_PORT and CARETALLY_INGEST_PORT to tcp:// addresses.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: tally
          image: caretally
          command: [caretally, serve, tally]
          envFrom:
            - configMapRef: {name: caretally}
            - secretRef: {name: caretally}
          ports: [{name: http, containerPort: 8702}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 5, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 10, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: data, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
