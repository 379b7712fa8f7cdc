# Written by ./dev docs. Where this offers nothing, bash offers file names.
_robot2mqtt() {
    local word=${COMP_WORDS[COMP_CWORD]} options='' types='' choices i
    case ${COMP_WORDS[1]} in
    run) options='-c --config -h --help --version' ;;
    check) options='-c --config --all --connect --notify --wait -h --help --version' ;;
    decode) options='--topic --hex -c --config -h --help --version' types='m20 novabot robomaster cyberdog m20-ros ros2 openmower vda5050 yarbo' ;;
    status) options='-c --config --json --watch -h --help --version' ;;
    send) options='-c --config -h --help --version' ;;
    fields) options='--markdown -c --config -h --help --version' types='m20 novabot robomaster cyberdog m20-ros ros2 openmower vda5050 yarbo' ;;
    explain) options='--markdown -c --config -h --help --version' types='m20 novabot robomaster cyberdog m20-ros ros2 openmower vda5050 yarbo' ;;
    forget) options='-c --config -h --help --version' ;;
    ack) options='-c --config -h --help --version' ;;
    mute) options='-c --config -h --help --version' ;;
    profile) options='-c --config --url --seconds -h --help --version' ;;
    record) options='-c --config --seconds -h --help --version' ;;
    replay) options='-c --config --no-config --speed --publish --logbook -h --help --version' ;;
    health) options='-c --config -h --help --version' ;;
    log) options='-c --config --logbook --since --until --json --csv --kind -h --help --version' ;;
    report) options='-c --config --logbook --since --until --json --csv -h --help --version' ;;
    export) options='-c --config --no-config --format -o --output -h --help --version' ;;
    serviced) options='-c --config -h --help --version' ;;
    esac

    choices=$types
    for ((i = 2; i < COMP_CWORD; i++)); do
        case ${COMP_WORDS[i]} in
        --config | --format | --kind | --logbook | --notify | --output | --seconds | --since | --speed | --topic | --until | --url | --wait | -c | -o) ((++i < COMP_CWORD)) || return 0 ;;
        -*) ;;
        *) choices='' ;;
        esac
    done
    [[ $word != -* ]] || choices=$options
    ((COMP_CWORD > 1)) || choices='run check decode status send fields explain forget ack mute profile record replay health log report export serviced --help --version'
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _robot2mqtt robot2mqtt
