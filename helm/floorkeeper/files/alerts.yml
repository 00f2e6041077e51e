# No rule names a job, so they fit any scrape configuration. docs/operations.md says what to do about each.
groups:
  - name: floorkeeper
    rules:
      # For the control room, and not for whoever runs the service: route it by its label. It fires at once.
      - alert: FloorkeeperEmergency
        expr: max by (namespace) (floorkeeper_urgent_calls) > 0
        labels: { severity: critical, audience: control-room }
        annotations: { summary: 'Calls with an emergency or an imminent peril: {{ $value }}.' }

      - alert: FloorkeeperAbsent
        expr: absent(floorkeeper_redis_up)
        for: 2m
        labels: { severity: critical }
        annotations: { summary: No worker is being scraped. }

      - alert: FloorkeeperRedisUnreachable
        expr: floorkeeper_redis_up == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: 'Worker {{ $labels.instance }} cannot reach Redis, or write to it.' }

      - alert: FloorkeeperRedisFull
        expr: max by (namespace) (floorkeeper_redis_full) == 1
        for: 1m
        labels: { severity: critical }
        annotations: { summary: Redis is at its maxmemory and refuses new calls. }

      - alert: FloorkeeperNoRelayReady
        expr: max by (namespace) (floorkeeper_relays{state="ready"}) == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: No relay takes new participants. }

      - alert: FloorkeeperRelayUnserved
        expr: floorkeeper_relay_served == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: 'Relay {{ $labels.instance }} has no worker and denies every request.' }

      # A relay that was scaled away with no calls stays listed for ten minutes.
      - alert: FloorkeeperRelayLost
        expr: max by (namespace) (floorkeeper_relays{state="lost"}) > 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: A relay is gone and still has participants. }

      # A relay should have a standby if its target has the label "pair", as the chart gives it, if it has had one
      # within a day, or if it was one itself.
      - alert: FloorkeeperStandbyLost
        expr: >-
          floorkeeper_relay_standbys == 0 and floorkeeper_relay_active == 1
          and (floorkeeper_relay_active{pair!=""} or max_over_time(floorkeeper_relay_standbys[1d]) > 0 or floorkeeper_relay_takeovers_total > 0)
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'Relay {{ $labels.instance }} has no standby.' }

      - alert: FloorkeeperTrunkCut
        expr: floorkeeper_trunk_peers_unheard > 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: 'Relay {{ $labels.instance }} cannot hear another relay of its calls.' }

      - alert: FloorkeeperRequestsUnserved
        expr: sum by (namespace) (rate(floorkeeper_relay_denies_total[2m])) > 0
        for: 3m
        labels: { severity: critical }
        annotations: { summary: Relays deny floor requests because workers fail or are overloaded. }

      - alert: FloorkeeperSlowAccess
        expr: histogram_quantile(0.99, sum by (namespace, le) (rate(floorkeeper_access_time_seconds_bucket[5m]))) > 0.1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: More than 1% of floor requests wait over 100 ms for their answer. }

      - alert: FloorkeeperLateTimers
        expr: histogram_quantile(0.99, sum by (namespace, le) (rate(floorkeeper_timer_lateness_seconds_bucket[5m]))) > 0.3
        for: 10m
        labels: { severity: warning }
        annotations: { summary: More than 1% of timers fire over 300 ms late. }

      - alert: FloorkeeperClockSkew
        expr: max by (namespace) (floorkeeper_redis_clock_skew_seconds) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations: { summary: The clocks of Redis's masters differ by over 250 ms. }

      - alert: FloorkeeperBusBacklog
        expr: max by (namespace) (floorkeeper_bus_backlog) > 100
        for: 5m
        labels: { severity: warning }
        annotations: { summary: Signalling events are piling up. }

      - alert: FloorkeeperDeadLetters
        expr: sum by (namespace) (increase(floorkeeper_bus_entries_total{outcome="dead"}[10m])) > 0
        labels: { severity: warning }
        annotations: { summary: 'Signalling events were set aside in floor:signalling:dead.' }

      - alert: FloorkeeperApiErrors
        expr: >-
          sum by (namespace) (rate(floorkeeper_api_requests_total{code=~"INTERNAL|UNAVAILABLE|RESOURCE_EXHAUSTED"}[5m]))
          / sum by (namespace) (rate(floorkeeper_api_requests_total[5m])) > 0.01
        for: 5m
        labels: { severity: warning }
        annotations: { summary: More than 1% of API requests fail through no fault of the caller. }

      # Some clients are always out of coverage, and a few of those are a large share in a quiet hour.
      - alert: FloorkeeperConnectsUnanswered
        expr: >-
          (sum by (namespace) (increase(floorkeeper_session_connects_total{outcome="no-answer"}[10m])) > 5)
          / sum by (namespace) (increase(floorkeeper_session_connects_total[10m])) > 0.1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: More than 10% of Connects to pre-established sessions get no answer. }

      - alert: FloorkeeperBearerFull
        expr: sum by (namespace) (rate(floorkeeper_bearer_full_total[5m])) > 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: Calls keep staying on unicast because an MBMS bearer has no free subchannel. }

      # Participants share ports, so having all ports in use is no fault.
      - alert: FloorkeeperPortsLow
        expr: floorkeeper_relay_legs / floorkeeper_relay_legs_capacity > 0.85
        for: 5m
        labels: { severity: warning }
        annotations:
          { summary: 'Relay {{ $labels.instance }} has over 85% of the participants that it can hold.' }

      - alert: FloorkeeperOpenFilesLow
        expr: process_open_fds / process_max_fds > 0.85 and on (instance) floorkeeper_ports_in_use
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'Relay {{ $labels.instance }} uses over 85% of its open-files limit.' }
