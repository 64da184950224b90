# Alert rules for roadmd agents that are scraped as job "roadmd". The limits are
# starting points: take those for power from your own link budget.
groups:
  - name: roadmd
    rules:
      - alert: RoadmdDown
        expr: up{job="roadmd"} == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} does not answer. Its circuits stay lit."}
      - alert: RoadmdNotReady
        expr: roadmd_ready == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot use its device. See roadmctl status."}
      - alert: RoadmdControllerLost
        expr: roadmd_controller_connected == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot reach controller {{ $labels.address }}."}
      - alert: RoadmdChangesRefused
        expr: increase(roadmd_changes_refused_total[10m]) > 5
        labels: {severity: warning}
        annotations: {summary: "Changes keep failing at {{ $labels.instance }}. See roadmctl status."}
      - alert: RoadmdDeviceSlow
        expr: histogram_quantile(0.9, rate(roadmd_tl1_command_duration_seconds_bucket[10m])) > 10
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.verb }} takes over 10 s at {{ $labels.instance }}."}
      - alert: RoadmdCommandsUnanswered
        expr: increase(roadmd_tl1_unanswered_total[10m]) > 2
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.verb }} goes unanswered at {{ $labels.instance }}."}
      - alert: RoadmdCriticalAlarm
        expr: roadmd_alarms{severity="CR"} > 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "The device of {{ $labels.instance }} has a critical alarm. See roadmctl alarms."}
      - alert: RoadmdPortDark
        expr: roadmd_port_state{state="dark"} == 1
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "Port {{ $labels.port }} ({{ $labels.name }}) of {{ $labels.instance }} is dark."}
      - alert: RoadmdPowerLow
        expr: roadmd_optical_power_dbm{direction="rx"} < -28
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Port {{ $labels.port }} of {{ $labels.instance }} receives {{ $value }} dBm."}
