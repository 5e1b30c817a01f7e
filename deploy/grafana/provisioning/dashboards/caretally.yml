apiVersion: 1
providers:
  - name: CareTally
    folder: CareTally
    type: file
    options:
      path: /etc/grafana/dashboards
