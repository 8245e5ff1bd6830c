# Shared by the examples. Put these four in secrets.yaml beside it:
#   wifi_ssid, wifi_password, ota_password, and api_key (make one with `openssl rand -base64 32`).
wifi:
  ssid: !secret wifi_ssid
  password: !secret wifi_password
  reboot_timeout: 0s  # by default ESPHome reboots every 15 minutes without Wi-Fi

api:
  encryption:
    key: !secret api_key
  reboot_timeout: 0s  # and without Home Assistant

ota:
  - platform: esphome
    password: !secret ota_password

time:
  - platform: homeassistant  # so that time switched off is known
