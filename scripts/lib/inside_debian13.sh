# shellcheck shell=bash
# The part of ./dev test-debian13 that runs inside the root, in its copy of the checkout.
source scripts/lib/setup.sh

SHORT_TESTS=(
    tests/system/test_{m20,novabot,released,stops,store}.py
    tests/system/test_dds.py::test_a_cyberdog_reaches_the_broker
)

need_servers mosquitto
need_packages iproute2
need_python tests/requirements.txt
configure_optimized -DROBOT2MQTT_WERROR=ON
build build robot2mqtt
build_simulators -DFASTDDS=OFF

case ${1:-} in
--build) ;;
--short)
    system_tests build/robot2mqtt "${SHORT_TESTS[@]}"
    ;;
*)
    # The root may be months old, and its lists of packages with it.
    apt_get update
    package=$(scripts/package)
    trap 'apt_get purge --yes robot2mqtt' EXIT
    apt_get install --yes --reinstall "./$package"
    ROBOT2MQTT=/usr/bin/robot2mqtt scripts/test "${@:-tests/system}"
    ;;
esac
