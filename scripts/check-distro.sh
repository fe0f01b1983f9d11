#!/usr/bin/env bash
# Fails, with the cure, if the ROS 2 that is sourced is not one that the nodes can be built for.
# r2r would only panic, minutes into the build. The list is that of r2r_common 0.9.7.
set -euo pipefail

case ${ROS_DISTRO:-} in
jazzy) ;;
foxy | galactic | humble | iron | lyrical | rolling)
    echo "tethered_pursuer is tested on Jazzy only; r2r supports $ROS_DISTRO, so it should work." >&2
    ;;
*)
    cat >&2 <<EOF
tethered_pursuer cannot be built for ROS_DISTRO='${ROS_DISTRO:-}'. It builds for jazzy, and its
ROS client library, r2r, also supports humble, iron, lyrical and rolling. Source one of those; or, in
a shell with no ROS sourced, use ./run, which installs Jazzy into .env/.
EOF
    exit 1
    ;;
esac
