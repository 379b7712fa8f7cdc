# shellcheck shell=bash
# Small root folders: for cross-building, for the virtual machine, and for testing on another release.
# They are kept between runs and shared by all checkouts.

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/robot2mqtt
RELEASE=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
DISTRIBUTION=$(sed -n 's/^ID=//p' /etc/os-release)

# Where apt gets this release from.
find_mirror() {
    # shellcheck disable=SC2016 # apt fills these in.
    apt-get indextargets --format '$(REPO_URI)' 'Identifier: Packages' 'Component: main' "Release: $RELEASE" \
        "Origin: ${DISTRIBUTION^}" | sed -n 1p
}

# need_root NAME [DEBIAN-RELEASE [PACKAGE...]]: sets ROOT to that folder, which stays ours alone until the script
# ends. It is of this machine's own release unless another is named. A new one starts with the packages.
need_root() {
    local mirror=http://deb.debian.org/debian components=main release=${2:-$RELEASE} packages="apt ${*:3}" proxy
    ROOT=$CACHE/$1-$release
    mkdir -p "$CACHE"
    exec 9>"$ROOT.lock"
    flock 9
    [[ ! -f $ROOT/bootstrapped ]] || return 0

    need_packages mmdebstrap
    if [[ ${2:-} && $DISTRIBUTION != debian ]]; then
        need_packages debian-archive-keyring
    else
        [[ $(find_mirror) ]] || apt_get update || true
        mirror=$(find_mirror)
        [[ $mirror == http* ]] || fail "apt has no HTTP mirror of $DISTRIBUTION $RELEASE; this needs Debian or Ubuntu"
        [[ $DISTRIBUTION == debian ]] || components+=,universe
    fi
    proxy=$(apt-config dump --format '%v' Acquire::http::Proxy)
    step "Making $ROOT, once"
    as_root rm -rf --one-file-system "$ROOT"
    # Without fsync, dpkg is several times as fast.
    quietly as_root unshare --mount env ${proxy:+"http_proxy=$proxy"} mmdebstrap --variant=minbase \
        --components="$components" --include="$packages" --dpkgopt=force-unsafe-io "$release" "$ROOT" "$mirror"
    # Installing a server must not start it.
    printf '#!/bin/sh\nexit 101\n' | as_root install /dev/stdin "$ROOT/usr/sbin/policy-rc.d"
    as_root touch "$ROOT/bootstrapped"
}

# in_root COMMAND...: its mounts and processes end with it. It reaches package mirrors as this machine does.
in_root() {
    local name settings=() proxy
    proxy=$(apt-config dump --format '%v' Acquire::http::Proxy)
    [[ -z $proxy ]] || settings+=("http_proxy=$proxy")
    for name in http_proxy https_proxy no_proxy PIP_INDEX_URL DEB_BUILD_OPTIONS; do
        [[ -z ${!name:-} ]] || settings+=("$name=${!name}")
    done
    as_root cp --dereference --remove-destination /etc/hosts /etc/resolv.conf "$ROOT/etc/"
    as_root cp --dereference /etc/ssl/certs/ca-certificates.crt "$ROOT/etc/host-certificates.crt"
    as_root unshare --mount --pid --fork --kill-child bash scripts/lib/enter_root.sh "$ROOT" \
        env --ignore-environment PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LC_ALL=C.UTF-8 \
        DEBIAN_FRONTEND=noninteractive PIP_CERT=/etc/host-certificates.crt "${settings[@]}" "$@"
}

apt_in_root() {
    quietly in_root apt-get -o APT::Install-Recommends=false --yes "$@" </dev/null
}

# Makes /build/source in the root a copy of this checkout. What was built there stays, and only files that differ
# get a new time, so that the next build is short and still right when another checkout used the root last.
copy_to_root() {
    need_packages rsync
    as_root mkdir -p "$ROOT/build"
    as_root rsync --recursive --links --perms --checksum --delete --exclude='/build*' --exclude=/dist \
        --exclude='/.*' --exclude=__pycache__ ./ "$ROOT/build/source"
}
