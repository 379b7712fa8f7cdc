# Turns the app's options into a configuration file.

# A value cannot leave its line.
def line: tostring | gsub("[[:cntrl:]]"; " ");
def key($name): select(. != null and . != "") | "\($name) = \(line)";
def quoted($name): select(. != null and . != "") | "\($name) = \"\(line)\"";

"# The app writes this file from its options at each start. Put your own settings in ../robot2mqtt.conf.",
(.robots[]? | "", "[device \(.name | line)]",
    (.type | key("type")), (.label | quoted("label")), (.host | key("host")), (.serial | key("serial")),
    (.namespace | key("namespace")), (.commands | key("commands"))),
(select(.find_novabots or (.novabot_broker // "") != "") | "", "[novabot]",
    "discover = \(if .find_novabots then "yes" else "no" end)", (.novabot_broker | key("url"))),
(.ntfy_url | select(. != null and . != "") | "", "[notify ntfy]", "type = ntfy", key("url")),
"", "[http]", "allow_changes = \(if .allow_changes then "yes" else "no" end)"
