apiVersion: apps/v1
kind: Deployment
metadata:
  name: mailer
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: mailer}
  template:
    metadata:
      labels: {app.kubernetes.io/name: mailer}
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
        - name: mailer
          image: caretally
          command: [caretally, serve, mailer]
          envFrom:
            - configMapRef: {name: caretally}
            - secretRef: {name: caretally}
            # Required: with no SMTP or webhook, mail would go to files that vanish with the pod.
            - secretRef: {name: caretally-mail}
          ports: [{name: http, containerPort: 8704}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 5, failureThreshold: 60}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 10, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          resources:
            requests: {cpu: 50m, memory: 256Mi}
            limits: {memory: 1Gi}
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
