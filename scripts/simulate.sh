#!/usr/bin/env bash
# Usage: ./run exec scripts/simulate.sh PARAMS_FILE [NAME:=VALUE...]
# What demo.launch.py does, where there is no `ros2` command: runs the three nodes until the flight is
# over, in lock-step and at up to 8 times real time.
# The rules go to the simulation, whose exit status this is.
set -euo pipefail

common=(--ros-args --params-file "${1:?usage: simulate.sh PARAMS_FILE [NAME:=VALUE...]}")
if [ -z "${SIMULATE_ISOLATED:-}" ]; then
    SIMULATE_ISOLATED=1 exec "$(dirname "$0")/isolated.sh" "$0" "$@"
fi
shift
rules=(-p time_scale:=8 -p wait_for:=2 -p exit_when_done:=true)
for rule in "$@"; do rules+=(-p "$rule"); done

planner_node "${common[@]}" -p use_sim_time:=true -p lockstep:=true &
planner=$!
follower_node "${common[@]}" -p use_sim_time:=true -p lockstep:=true --log-level error &
follower=$!
trap 'kill "$planner" "$follower" 2>/dev/null; wait' EXIT
sim_node "${common[@]}" "${rules[@]}"
