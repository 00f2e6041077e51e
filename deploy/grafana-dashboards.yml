apiVersion: 1
providers:
  - name: floorkeeper
    type: file
    options: { path: /etc/floorkeeper }
