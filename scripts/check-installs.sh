#!/usr/bin/env bash
# Usage: ./run exec scripts/check-installs.sh [colcon] [cargo]
# Installs the committed tree as a stranger would, and runs the main job from outside the checkout.
set -euo pipefail

root=$(dirname "$(dirname "$(realpath "$0")")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The dependencies that are built already are used again.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

check_colcon() {
    # A checkout with no changes is the committed tree already, and need not be compiled again.
    local source=$root
    if [ -n "$(git -C "$root" status --porcelain)" ]; then
        source=$scratch/workspace/src/tethered_pursuer
        git clone --quiet "$root" "$source"
    fi
    mkdir -p "$scratch/workspace"
    (cd "$scratch/workspace" && colcon build --paths "$source" --event-handlers console_cohesion+)
    local prefix=$scratch/workspace/install/tethered_pursuer file
    for file in lib/tethered_pursuer/{planner,follower,mavlink,sim}_node bin/pursuer \
        share/tethered_pursuer/{launch/{planner,demo,mavlink,mavros}.launch.py,config/{planner,husky,mavros}.yaml} \
        share/tethered_pursuer/config/{mavlink,arducopter,px4}.yaml \
        share/tethered_pursuer/{config/demo.rviz,examples/inspection.csv} \
        share/ament_index/resource_index/packages/tethered_pursuer; do
        [ -e "$prefix/$file" ] || { echo "colcon did not install $file" >&2 && exit 1; }
    done
    (
        cd "$scratch"
        export PATH="$prefix/lib/tethered_pursuer:$PATH"
        "$root/scripts/isolated.sh" python3 -m pytest "$root/tests/nodes/test_planner.py" -k gives_its_schedule
    )
}

# Installs pursuer from the source that the arguments name, with no ROS in sight, and plans with it.
install_and_plan() {
    local bare=(env -u ROS_DISTRO -u AMENT_PREFIX_PATH -u CMAKE_PREFIX_PATH -u LD_LIBRARY_PATH)
    cd "$scratch"
    "${bare[@]}" cargo install --quiet --locked --force --root "$scratch/cargo" "$@"
    printf 't,x,y,z\n0,0,0,4\n10,12,0,4\n20,0,0,4\n' >flight.csv
    "${bare[@]}" cargo/bin/pursuer plan flight.csv --tether-length 5 --format json >schedule.json
    grep '"speed": 0.6,' schedule.json
}

check_cargo() {
    install_and_plan --git "file://$root" tethered_pursuer
    (cd "$root" && cargo package --quiet --locked --no-verify --target-dir "$scratch/packed")
    tar -xzf "$scratch"/packed/package/tethered_pursuer-*.crate -C "$scratch"
    install_and_plan --path "$scratch"/tethered_pursuer-*
}

[ $# -gt 0 ] || set -- colcon cargo
for way in "$@"; do
    case $way in
    colcon) check_colcon ;;
    cargo) check_cargo ;;
    *) echo "$way is neither colcon nor cargo" >&2 && exit 2 ;;
    esac
    echo "$way: installed, and planned"
done
