# Needs KEDA. Each threshold is the backlog that one tally worker is given; the larger answer wins.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: tally
spec:
  scaleTargetRef:
    name: tally
  # Never 0: it is the workers that report the lag, and that move the as-of date on.
  minReplicaCount: 1
  maxReplicaCount: 6
  fallback:
    failureThreshold: 3
    replicas: 2
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown:
          stabilizationWindowSeconds: 600
  triggers:
    - name: stream-lag
      type: prometheus
      metadata:
        serverAddress: http://prometheus.caretally.svc:9090
        query: sum(max by (stream) (caretally_consumer_lag_entries{job="tally"}))
        threshold: "100"
        ignoreNullValues: "false"
    - name: dirty-members
      type: prometheus
      metadata:
        serverAddress: http://prometheus.caretally.svc:9090
        query: max(caretally_dirty_members{job="tally"})
        threshold: "20000"
        ignoreNullValues: "false"
