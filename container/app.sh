#!/bin/bash
# Starts the gateway as a Home Assistant app.
set -euo pipefail

# On the Supervisor's own network: its address, and this computer's.
SUPERVISOR=172.30.32.2
HOST=172.30.32.1
OPTIONS=/data/options.json

option() {
    jq --raw-output ".$1 // empty" "$OPTIONS"
}

# The Supervisor knows no broker until the Mosquitto app has started.
take_broker_from_supervisor() {
    local service try
    for ((try = 0; ; try++)); do
        service=$(curl --silent --fail --max-time 10 --noproxy '*' --header @- "http://$SUPERVISOR/services/mqtt" \
            <<<"Authorization: Bearer $SUPERVISOR_TOKEN" | jq --exit-status '.data | select(.host)') && break
        ((try % 30)) || echo "Home Assistant names no MQTT broker yet. Install and start the Mosquitto broker app." >&2
        sleep 2
    done
    ROBOT2MQTT_MQTT_URL=$(jq --raw-output '"mqtt\(if .ssl then "s" else "" end)://\(.host):\(.port)"' <<<"$service")
    ROBOT2MQTT_MQTT_USERNAME=$(jq --raw-output '.username // empty' <<<"$service")
    ROBOT2MQTT_MQTT_PASSWORD=$(jq --raw-output '.password // empty' <<<"$service")
    export ROBOT2MQTT_MQTT_URL
    [[ -z $ROBOT2MQTT_MQTT_USERNAME ]] || export ROBOT2MQTT_MQTT_USERNAME ROBOT2MQTT_MQTT_PASSWORD
}

write_configuration() {
    if [[ ! -e /config/robot2mqtt.conf ]]; then
        # The example's rules, without the sections that the options fill in.
        {
            echo "# Whatever the app's options do not cover goes here. Restart the app after a change."
            echo
            printf '[gateway]\nname = homeassistant\n\n'
            sed -n '/^\[alert /,$p' /usr/share/robot2mqtt/robot2mqtt.conf
        } >/config/robot2mqtt.conf
    fi
    mkdir -p /config/conf.d
    jq --raw-output --from-file /usr/lib/robot2mqtt/options.jq "$OPTIONS" |
        install -o root -g robot2mqtt -m 640 /dev/stdin /config/conf.d/app-options.conf
}

# Other apps can reach this address too, so there is always a token, even if nobody knows it.
set_up_http() {
    export ROBOT2MQTT_HTTP_TRUSTED_PROXIES=$SUPERVISOR ROBOT2MQTT_HTTP_LISTEN=:9470 ROBOT2MQTT_HTTP_TOKEN
    ROBOT2MQTT_HTTP_TOKEN=$(option http_token)
    if [[ -z $ROBOT2MQTT_HTTP_TOKEN ]]; then
        ROBOT2MQTT_HTTP_TOKEN=$(head --bytes 24 /dev/urandom | base64)
        ROBOT2MQTT_HTTP_LISTEN=$HOST:9470
    fi
}

trap 'exit 0' TERM
write_configuration
set_up_http
[[ $(option own_broker) ]] || take_broker_from_supervisor
unset SUPERVISOR_TOKEN HASSIO_TOKEN

# A backup that is restored may have lost the owner.
mkdir -p "$STATE_DIRECTORY"
chown -R robot2mqtt: "$STATE_DIRECTORY"
exec setpriv --reuid robot2mqtt --regid robot2mqtt --init-groups --no-new-privs \
    robot2mqtt run --config /config/robot2mqtt.conf
