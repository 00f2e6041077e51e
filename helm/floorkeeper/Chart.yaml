apiVersion: v2
name: floorkeeper
description: Floor control for mission-critical push-to-talk (3GPP TS 24.380)
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.25.0-0'
keywords: [mcptt, floor-control, push-to-talk]
