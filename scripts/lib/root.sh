# shellcheck shell=bash
# Small root folders of this machine's own release, for cross-building and for the virtual machine.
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

# need_root NAME: sets ROOT to that folder, which stays ours alone until the script ends.
need_root() {
    local mirror components=main
    ROOT=$CACHE/$1-$RELEASE
    need_packages debootstrap
    mkdir -p "$CACHE"
    exec 9>"$ROOT.lock"
    flock 9
    [[ ! -f $ROOT/bootstrapped ]] || return 0

    [[ $(find_mirror) ]] || apt_get update || true
    mirror=$(find_mirror)
    [[ $mirror == http* ]] || fail "apt has no HTTP mirror of $DISTRIBUTION $RELEASE; this needs Debian or Ubuntu"
    [[ $DISTRIBUTION == debian ]] || components+=,universe
    step "Making $ROOT, once"
    as_root rm -rf --one-file-system "$ROOT"
    quietly as_root unshare --mount debootstrap --variant=minbase --components="$components" "$RELEASE" "$ROOT" "$mirror"
    # Installing a server must not start it.
    printf '#!/bin/sh\nexit 101\n' | as_root install /dev/stdin "$ROOT/usr/sbin/policy-rc.d"
    as_root touch "$ROOT/bootstrapped"
}

# in_root COMMAND...: its mounts and processes end with it.
in_root() {
    as_root unshare --mount-proc="$ROOT/proc" --pid --fork --kill-child chroot "$ROOT" \
        env LC_ALL=C.UTF-8 DEBIAN_FRONTEND=noninteractive "$@"
}

# apt_in_root ARGUMENT...: reaches the mirror the way this machine does.
apt_in_root() {
    local proxy
    proxy=$(apt-config dump --format '%v' Acquire::http::Proxy)
    as_root cp --dereference --remove-destination /etc/hosts /etc/resolv.conf "$ROOT/etc/"
    quietly in_root apt-get ${proxy:+-o "Acquire::http::Proxy=$proxy"} -o APT::Install-Recommends=false --yes "$@" </dev/null
}
