# What building against ROS 2 from PyPI takes. On a regular ROS install it changes nothing.

# Nothing is sourced under pip, but the generators find each other through this variable.
get_filename_component(ros_prefix "${ament_cmake_DIR}/../../.." ABSOLUTE)
if("$ENV{AMENT_PREFIX_PATH}" STREQUAL "")
  set(ENV{AMENT_PREFIX_PATH} "${ros_prefix}")
endif()

# The wheels' targets name folders and libraries of the machine that built them.
function(drop_missing_wheel_paths)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    foreach(property INTERFACE_INCLUDE_DIRECTORIES INTERFACE_SYSTEM_INCLUDE_DIRECTORIES
        INTERFACE_LINK_LIBRARIES)
      get_target_property(entries ${target} ${property})
      if(entries)
        set(kept "")
        foreach(entry IN LISTS entries)
          if(NOT entry MATCHES "^/" OR EXISTS "${entry}")
            list(APPEND kept "${entry}")
          endif()
        endforeach()
        set_target_properties(${target} PROPERTIES ${property} "${kept}")
      endif()
    endforeach()
  endforeach()
endfunction()
