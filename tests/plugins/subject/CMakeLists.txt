# The subject of the sweeps in ../../cli. It can crash, so it gets a folder of its own.
lightflow_add_plugin(test_plugin_subject NAME subject subject.cpp)
target_compile_options(test_plugin_subject PRIVATE -O0)
set_target_properties(test_plugin_subject PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/plugins/sweeps)
