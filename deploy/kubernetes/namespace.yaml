apiVersion: v1
kind: Namespace
metadata:
  name: caretally
  labels:
    pod-security.kubernetes.io/enforce: restricted
