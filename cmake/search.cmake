# The route search, ehwsn_ros._search. Without ROS, setup.py compiles it with the same flags.

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
set(PYBIND11_NOPYTHON ON)  # only its headers: it must not pick a Python of its own
find_package(pybind11 CONFIG REQUIRED)

file(GLOB search_sources CONFIGURE_DEPENDS src/search/*.cpp)
Python3_add_library(_search MODULE WITH_SOABI ${search_sources})
target_link_libraries(_search PRIVATE pybind11::headers Threads::Threads)
target_compile_features(_search PRIVATE cxx_std_17)
# colcon's default build is not optimised. Fused multiply-adds would round unlike the check in Python.
target_compile_options(_search PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O3> -ffp-contract=off)
# As one unit it compiles sooner and runs faster. The bindings gain nothing from being optimised.
set_target_properties(_search PROPERTIES
  CXX_VISIBILITY_PRESET hidden UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(src/search/module.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O1)
install(TARGETS _search DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
