cmake_minimum_required(VERSION 3.21)
project(ehwsn_ros C CXX)

find_package(ament_cmake REQUIRED)
include(cmake/ros_wheels.cmake)
find_package(rosidl_default_generators REQUIRED)
set(interface_dependencies action_msgs builtin_interfaces geometry_msgs std_msgs)
foreach(dependency IN LISTS interface_dependencies)
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})
drop_missing_wheel_paths()
if(CMAKE_UNITY_BUILD)
  # The generated files of these two clash when they are compiled as one.
  set_target_properties(${PROJECT_NAME}__rosidl_generator_c
    ${PROJECT_NAME}__rosidl_typesupport_introspection_cpp PROPERTIES UNITY_BUILD OFF)
endif()

include(cmake/extensions.cmake)

# The generated types already own the Python package's name, which rules out
# ament_python_install_package. Coming second, our __init__.py replaces their empty one.
install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${PYTHON_INSTALL_DIR}/${PROJECT_NAME}/__init__.py\")")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
  PATTERN __pycache__ EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

function(install_module_runner name module)
  configure_file(cmake/runner.sh.in "runners/${name}" @ONLY)
  foreach(destination IN LISTS ARGN)
    install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/runners/${name}" DESTINATION "${destination}")
  endforeach()
endfunction()

set(EHWSN_PYTHON "${Python3_EXECUTABLE}" CACHE STRING "Runs the nodes unless the prefix has its own")
install_module_runner(ehwsn ${PROJECT_NAME} bin lib/${PROJECT_NAME})
foreach(node builtin_rover console controller dispatcher gateway planner scheduler watchdog)
  install_module_runner(${node} ${PROJECT_NAME}.nodes.${node} lib/${PROJECT_NAME})
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
