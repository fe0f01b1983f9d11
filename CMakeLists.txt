# Plain ament_cmake that calls cargo, since ament_cargo builds nothing, silently, where its colcon
# plugin is missing.
cmake_minimum_required(VERSION 3.16)
project(tethered_pursuer NONE)

execute_process(COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/scripts/check-distro.sh"
  RESULT_VARIABLE unsupported ERROR_VARIABLE advice)
if(unsupported)
  message(FATAL_ERROR "${advice}")
elseif(advice)
  message(STATUS "${advice}")
endif()

find_package(ament_cmake REQUIRED)
find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT CARGO)
  message(FATAL_ERROR "cargo was not found; install Rust with rustup")
endif()

if(DEFINED ENV{CARGO_TARGET_DIR})
  set(target_dir "$ENV{CARGO_TARGET_DIR}")
else()
  set(target_dir "${CMAKE_CURRENT_BINARY_DIR}/cargo")
endif()

# cargo knows what is out of date, so it is always asked.
add_custom_target(programs ALL
  COMMAND "${CARGO}" build --release --locked --features ros --target-dir "${target_dir}"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  VERBATIM)

foreach(program planner_node follower_node mavlink_node sim_node pursuer)
  install(PROGRAMS "${target_dir}/release/${program}" DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS "${target_dir}/release/pursuer" DESTINATION bin)
install(DIRECTORY launch config examples DESTINATION share/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE)

ament_package()
