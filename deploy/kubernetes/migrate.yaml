apiVersion: batch/v1
kind: Job
metadata:
  name: migrate
spec:
  # A Job cannot be changed, so it removes itself and the next `kubectl apply` makes it anew.
  ttlSecondsAfterFinished: 600
  backoffLimit: 4
  template:
    metadata:
      labels: {app.kubernetes.io/name: migrate}
    spec:
      restartPolicy: OnFailure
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
        - name: migrate
          image: caretally
          command: [caretally, migrate, --wait, "120"]
          envFrom:
            - configMapRef: {name: caretally}
            - secretRef: {name: caretally}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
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
