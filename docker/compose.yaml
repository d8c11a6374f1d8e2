# The emulator:   docker compose -f docker/compose.yaml up
# A real board:   set SIGGEND_DEVICE below, then   docker compose -f docker/compose.yaml up board

x-siggend: &siggend
  build: ..
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  # Time for avrdude to finish a write.
  stop_grace_period: 3m

services:
  emulator:
    <<: *siggend
    ports: ['127.0.0.1:8080:8080', '127.0.0.1:5025:5025', '127.0.0.1:4880:4880']
    volumes: ['emulator-state:/var/lib/siggend']
    environment:
      SIGGEND_HISLIP: 'on'

  board:
    <<: *siggend
    profiles: [board]
    # Published ports can hide a client's address from --allow, and mDNS cannot cross them.
    network_mode: host
    # "devices:" would be fixed at the start, and lose an adapter that is plugged in again. So the
    # host's /dev is shown, and the rules let only USB serial ports (ttyUSB, ttyACM) be opened.
    volumes: ['board-state:/var/lib/siggend', '/dev:/host-dev:ro']
    device_cgroup_rules: ['c 188:* rw', 'c 166:* rw']
    group_add: [dialout]
    environment:
      SIGGEND_DEVICE: /host-dev/serial/by-id/YOUR-ADAPTER
      SIGGEND_HISLIP: 'on'
      SIGGEND_MDNS: 'on'

volumes:
  emulator-state:
  board-state:
