#!/usr/bin/env bash
# Usage: isolated.sh COMMAND...
# Keeps COMMAND's ROS traffic away from any real robot: in a network and a shared memory of its own
# where that is allowed, and otherwise on this machine only, in a domain picked at random.
set -euo pipefail

: "${1:?usage: isolated.sh COMMAND...}"
export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
unset ROS_STATIC_PEERS ROS_DISCOVERY_SERVER
# Distributions before Iron know only this switch.
case ${ROS_DISTRO:-} in foxy | galactic | humble) export ROS_LOCALHOST_ONLY=1 ;; esac

private='ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"'
if unshare -n -m sh -c "$private" isolated true 2>/dev/null; then
    exec unshare -n -m sh -c "$private" isolated "$@"
fi
ROS_DOMAIN_ID=$((50 + RANDOM % 50)) exec "$@"
