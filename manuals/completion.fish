# Written by ./dev manuals.
complete -c robot2mqtt -f
complete -c robot2mqtt -n __fish_use_subcommand -a run -d 'Run the gateway. SIGHUP reloads the configuration, and SIGTERM stops it'
complete -c robot2mqtt -n '__fish_seen_subcommand_from run' -s c -l config -rF -d 'The configuration (default: /etc/robot2mqtt/robot2mqtt.conf)'
complete -c robot2mqtt -n '__fish_seen_subcommand_from run' -s h -l help -d 'Show this help'
complete -c robot2mqtt -n '__fish_seen_subcommand_from run' -l version -d 'Show the version'
complete -c robot2mqtt -n __fish_use_subcommand -a check -d 'Check the configuration and say what it sets up'
complete -c robot2mqtt -n '__fish_seen_subcommand_from check' -s c -l config -rF -d 'The configuration (default: /etc/robot2mqtt/robot2mqtt.conf)'
complete -c robot2mqtt -n '__fish_seen_subcommand_from check' -s h -l help -d 'Show this help'
complete -c robot2mqtt -n '__fish_seen_subcommand_from check' -l version -d 'Show the version'
complete -c robot2mqtt -n __fish_use_subcommand -a decode -d 'Decode one payload and print a line of JSON for each report'
complete -c robot2mqtt -n '__fish_seen_subcommand_from decode' -a 'm20 novabot robomaster cyberdog m20-ros'
complete -c robot2mqtt -n '__fish_seen_subcommand_from decode' -F
complete -c robot2mqtt -n '__fish_seen_subcommand_from decode' -l topic -x -d 'The MQTT or ROS topic that it came on, or the request that it answers'
complete -c robot2mqtt -n '__fish_seen_subcommand_from decode' -l hex -d 'The input is hexadecimal text'
complete -c robot2mqtt -n '__fish_seen_subcommand_from decode' -s h -l help -d 'Show this help'
complete -c robot2mqtt -n '__fish_seen_subcommand_from decode' -l version -d 'Show the version'
