# shellcheck shell=bash
# What the scripts of ./dev share. They run from the top of the checkout.
set -euo pipefail

JOBS=$(nproc)
export PYTHONPATH=$PWD/tests:$PWD

BUILD_PACKAGES=(
    gcc libc6-dev cmake ninja-build cyclonedds-dev libcjson-dev libexpat1-dev libinih-dev libmbedtls-dev
    libcurl4-openssl-dev libmicrohttpd-dev libpaho-mqtt-dev libsqlite3-dev libssl-dev libsystemd-dev zlib1g-dev
)

step() {
    printf '== %s (%d s)\n' "$*" "$SECONDS" >&2
}

fail() {
    printf './dev: %s\n' "$*" >&2
    exit 1
}

# Shows the calling script's usage line, and exits.
wrong_usage() {
    sed -n '2s/^# \([^:]*\):.*/Usage: .\/dev \1/p' "$0" >&2
    exit 2
}

# quietly COMMAND...: shows the output only if the command fails.
quietly() {
    local output status=0
    output=$("$@" 2>&1) || status=$?
    ((status == 0)) || printf '%s\n' "$output" >&2
    return "$status"
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

apt_get() {
    quietly as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 "$@" </dev/null
}

# need_packages NAME...: installs those Debian packages that are missing.
need_packages() {
    local package missing=()
    if ! command -v apt-get >/dev/null; then
        printf 'There is no apt here. Going on, if you have the likes of these Debian packages:\n  %s\n' "$*" >&2
        return
    fi
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || command -v sudo >/dev/null || fail "as root, run: apt-get install ${missing[*]}"

    step "Installing ${missing[*]}"
    # One broken source of someone else's need not stop us.
    apt_get update || true
    apt_get install --yes --no-install-recommends "${missing[@]}"
}

# need_servers NAME...: the same for packages whose service of that name starts when they are installed.
# We run private copies, so a service that only we brought here is turned off again.
need_servers() {
    local package new=()
    for package; do
        [[ -d /run/systemd/system ]] && ! systemctl cat "$package.service" &>/dev/null && new+=("$package")
    done
    need_packages "$@"
    for package in "${new[@]}"; do
        if systemctl cat "$package.service" &>/dev/null; then
            quietly as_root systemctl disable --now "$package.service"
        fi
    done
}

# need_llvm_tool NAME: installs that tool and prints its command. Each release formats and warns in its
# own way, so take the one that the sources are kept clean with, where the distribution has it.
need_llvm_tool() {
    local tool=$1-14
    apt-cache show "$tool" &>/dev/null || tool=$1
    need_packages "$tool" && echo "$tool"
}

# need_python REQUIREMENTS: puts .venv, with those pinned packages in it, first on the PATH.
need_python() {
    local python=/usr/bin/python3 stamp wanted
    need_packages python3 python3-venv ca-certificates
    [[ -x $python ]] || python=python3
    .venv/bin/python -c 'import pip' 2>/dev/null || "$python" -m venv --clear .venv
    stamp=.venv/installed-$(basename "$1")
    wanted=$(cat "$1" tests/requirements*.txt | sha256sum)
    if [[ ! -f $stamp || $(<"$stamp") != "$wanted" ]]; then
        step "Installing the Python packages of $1"
        quietly .venv/bin/python -m pip install --requirement "$1"
        echo "$wanted" >"$stamp"
    fi
    PATH=$PWD/.venv/bin:$PATH
}

# The SDK asks for Python 3.11. dashboards/__init__.py gives 3.10 the two names that it lacks.
need_grafana_sdk() {
    PIP_IGNORE_REQUIRES_PYTHON=1 need_python tests/requirements-grafana.txt
}

# configure FOLDER [CMAKE-OPTION...]
configure() {
    local generator=(-G Ninja)
    need_packages "${BUILD_PACKAGES[@]}"
    # A folder that was configured by hand keeps its generator.
    [[ ! -f $1/CMakeCache.txt ]] || generator=()
    quietly cmake -B "$1" "${generator[@]}" "${@:2}"
}

# build FOLDER [TARGET...]
build() {
    local targets=("${@:2}")
    step "Building in $1"
    quietly cmake --build "$1" --parallel "$JOBS" --target "${targets[@]:-all}"
}

# build_simulators [-DFASTDDS=ON|OFF]: the programs through which simulated ROS 2 robots publish.
build_simulators() {
    need_packages cyclonedds-tools
    configure build-simulators -S tests/robots/ros "$@"
    build build-simulators
}

# build/ has the program as it ships: with the compiler's flags of the Debian package, where there is dpkg.
# shellcheck disable=SC2120 # Most callers have no options.
configure_optimized() {
    local settings=() flags=(env DEB_BUILD_MAINT_OPTIONS=hardening=+all dpkg-buildflags --get)
    if command -v dpkg >/dev/null; then
        need_packages dpkg-dev
        settings=(-DCMAKE_BUILD_TYPE=None "-DCMAKE_C_FLAGS=$("${flags[@]}" CFLAGS) $("${flags[@]}" CPPFLAGS)"
            "-DCMAKE_EXE_LINKER_FLAGS=$("${flags[@]}" LDFLAGS)")
    fi
    configure build "${settings[@]}" "$@"
}

need_sanitizers() {
    need_packages clang llvm
    # Older releases have the sanitizers' libraries inside clang's own packages.
    compgen -G "$(clang -print-resource-dir)/lib/*/libclang_rt.fuzzer*" >/dev/null || need_packages libclang-rt-dev
}

# build-sanitized/ has the program, the unit tests and the fuzzers, under ASan and UBSan.
configure_sanitized() {
    need_sanitizers
    need_packages libcmocka-dev
    configure build-sanitized -DCMAKE_C_COMPILER=clang -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS=-O1 \
        -DROBOT2MQTT_SANITIZE=address,undefined -DROBOT2MQTT_TESTS=ON -DROBOT2MQTT_FUZZ=ON -DROBOT2MQTT_WERROR=ON
    export UBSAN_OPTIONS=print_stacktrace=1
}

# system_tests PROGRAM [PYTEST-ARGUMENT...]: they mostly wait, so more run at once than there are cores.
system_tests() {
    step "System tests of $1"
    ROBOT2MQTT=$1 pytest --quiet --numprocesses "$((JOBS < 4 ? 3 * JOBS : 12))" --dist worksteal "${@:2}"
}

# sources PATTERN...: the project's files with such a name, one on a line.
sources() {
    local pattern names=()
    for pattern; do
        names+=(-o -name "$pattern")
    done
    find . \( -path './build*' -o -path './dist' -o -path './.*' \) -prune -o \
        -type f \( "${names[@]:1}" \) -printf '%P\n' | sort
}
