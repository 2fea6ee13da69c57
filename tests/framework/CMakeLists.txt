# Real plugin libraries, for the suites here and in ../cli. Broken ones get a folder of their own.
set(plugin_folder ${PROJECT_BINARY_DIR}/tests/plugins)

lightflow_add_plugin(test_plugin_probe NAME probe plugins/probe.cpp LIBRARIES TBB::tbb)
target_compile_options(test_plugin_probe PRIVATE -O0)
lightflow_add_plugin(test_plugin_bare NAME bare plugins/bare.c)
set_target_properties(test_plugin_probe test_plugin_bare PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${plugin_folder})
add_custom_target(test_plugins DEPENDS test_plugin_probe test_plugin_bare)

foreach(fault future no_entry unresolved)
  string(TOUPPER ${fault} macro)
  lightflow_add_plugin(test_plugin_${fault} NAME ${fault} plugins/broken.c)
  target_compile_definitions(test_plugin_${fault} PRIVATE BROKEN_${macro})
  set_target_properties(test_plugin_${fault} PROPERTIES
                        LIBRARY_OUTPUT_DIRECTORY ${plugin_folder}/broken)
  add_dependencies(test_plugins test_plugin_${fault})
endforeach()

lightflow_add_plugin(test_plugin_faulty NAME faulty plugins/faulty.c)
lightflow_add_plugin(test_plugin_fatal NAME fatal plugins/faulty.c)
target_compile_definitions(test_plugin_fatal PRIVATE FAULTY_LOAD)
set_target_properties(test_plugin_faulty test_plugin_fatal PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${plugin_folder}/crashing)

# This one sees the released header and nothing of the SDK.
add_library(test_plugin_frozen MODULE abi_v1/frozen.c abi_v1/layout.c)
target_include_directories(test_plugin_frozen SYSTEM PRIVATE abi_v1)
set_target_properties(test_plugin_frozen PROPERTIES PREFIX "" OUTPUT_NAME frozen
                      LIBRARY_OUTPUT_DIRECTORY ${plugin_folder})
add_library(test_abi_layout OBJECT abi_v1/layout.c)
target_link_libraries(test_abi_layout PRIVATE Lightflow::sdk)
add_dependencies(test_plugins
                 test_abi_layout test_plugin_fatal test_plugin_faulty test_plugin_frozen)

lightflow_test(framework
               SOURCES embedding_test.cpp runtime/scheduler_test.cpp support/text_test.cpp
               LIBRARIES Lightflow::framework)
target_include_directories(test_framework PRIVATE ${PROJECT_SOURCE_DIR}/framework)
target_compile_definitions(test_framework PRIVATE TEST_PLUGIN_FOLDER="${plugin_folder}")
add_dependencies(test_framework test_plugins)
