# shellcheck shell=bash
# Sourced by ./run: installs what a fresh Debian or Ubuntu machine lacks. Progress goes to stderr.

root=${root:?set root to the checkout before sourcing this file}
tools=$root/.env/tools

fail() {
    echo "run: $*" >&2
    exit 1
}

# Installs those of the named system packages that are missing.
need_packages() {
    local missing=() package sudo=()
    command -v dpkg-query >/dev/null || return 0
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]}" >&2
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null || fail "as root, run: apt-get install ${missing[*]}"
        sudo=(sudo)
    fi
    "${sudo[@]}" apt-get update -qq >&2
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Prints a Python for which ROS's wheels exist, preferring the version that is tested.
find_python() {
    local python
    for python in python3.11 python3 /usr/bin/python3; do
        if "$python" -c 'import ensurepip, sys; sys.exit(not (3, 10) <= sys.version_info < (3, 14))' \
            2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

need_python() {
    find_python >/dev/null || need_packages python3 python3-venv
    python=$(find_python) || fail "Python 3.10 to 3.13 is needed, or a sourced ROS 2"
}

# Runs the command unless FOLDER was completed by it, in this place, from these FILES.
# Usage: once FOLDER "FILES" COMMAND...
once() {
    local folder=$1 files=$2 stamp
    shift 2
    # shellcheck disable=SC2086  # FILES is a list of names without spaces.
    stamp="$folder $(cd "$root/scripts" && cat $files | cksum)"
    mkdir -p "$root/.env"
    touch "$root/.env/COLCON_IGNORE"
    (
        flock 9
        if [ "$(cat "$folder/.complete" 2>/dev/null)" != "$stamp" ]; then
            "$@" >&2
            echo "$stamp" >"$folder/.complete"
        fi
    ) 9>"$root/.env/lock"
}

install_ros() {
    need_packages patchelf
    need_python
    # Generating tf2_msgs compiles its Python bindings.
    "$python" -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
        need_packages python3-dev
    echo "Installing ROS 2 Jazzy into .env/ros (300 MB). The first build then takes a few minutes."
    "$root/scripts/install-ros.sh" "$python" "$root/.env/ros"
}

set_up_ros() {
    local sourced=${ROS_DISTRO:+${AMENT_PREFIX_PATH:-}}
    [ -z "$sourced" ] || "$root/scripts/check-distro.sh"
    command -v cargo >/dev/null || fail "Rust is needed; install it with rustup"
    need_packages build-essential cmake iproute2 libclang-dev
    if [ -n "$sourced" ]; then
        python3 -c 'import pytest' 2>/dev/null || need_packages python3-pytest
        return
    fi
    once "$root/.env/ros" "install-ros.sh add-tf2-msgs.sh ros-requirements.txt" install_ros
    # shellcheck source=/dev/null
    . "$root/.env/ros/env.sh"
}

install_tools() {
    need_python
    "$python" -m venv --clear "$tools"
    "$tools/bin/pip" install --quiet --disable-pip-version-check -r "$root/scripts/tool-requirements.txt"
}

# The linters, and the rivals that the benchmarks measure.
set_up_tools() {
    once "$tools" tool-requirements.txt install_tools
}
