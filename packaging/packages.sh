# shellcheck shell=bash
# For the scripts that install what they need from Debian.

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

install_packages() {
    if dpkg --status "$@" >/dev/null 2>&1; then
        return
    fi
    # This policy keeps the packages from starting their servers for the whole machine.
    local policy=/usr/sbin/policy-rc.d status=0 is_ours=false
    if [ ! -e "$policy" ]; then
        printf '#!/bin/sh\nexit 101\n' | as_root install -m 755 /dev/stdin "$policy"
        is_ours=true
    fi
    as_root apt-get update -qq &&
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" >/dev/null ||
        status=$?
    if "$is_ours"; then as_root rm "$policy"; fi
    return "$status"
}
