find_package(Boost 1.74 REQUIRED CONFIG)
find_package(CLI11 REQUIRED)
find_package(Threads REQUIRED)

add_library(lightflow_framework STATIC
            graph/checker.cpp
            graph/configure.cpp
            graph/flatten.cpp
            graph/graph_file.cpp
            graph/graph_loader.cpp
            graph/scopes.cpp
            graph/settings.cpp
            graph/splice.cpp
            graph/swap.cpp
            graph/terminals.cpp
            graph/wiring.cpp
            lightflow.cpp
            loader/activity.cpp
            loader/catalog.cpp
            loader/declaration.cpp
            loader/instance.cpp
            runtime/call.cpp
            runtime/diagnosis.cpp
            runtime/earlier_results.cpp
            runtime/embedding.cpp
            runtime/executor.cpp
            runtime/harvest.cpp
            runtime/inputs.cpp
            runtime/layout.cpp
            runtime/output_folder.cpp
            runtime/record.cpp
            runtime/scheduler.cpp
            runtime/session.cpp
            runtime/trace.cpp
            support/document.cpp
            support/files.cpp
            support/text.cpp)
add_library(Lightflow::framework ALIAS lightflow_framework)
set_target_properties(lightflow_framework PROPERTIES EXPORT_NAME framework)
target_include_directories(lightflow_framework
                           PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(lightflow_framework PUBLIC cxx_std_20)
target_compile_definitions(lightflow_framework PRIVATE
                           BOOST_DLL_USE_STD_FS
                           LIGHTFLOW_VERSION="${PROJECT_VERSION}"
                           LIGHTFLOW_PLUGIN_SUBDIR="${LIGHTFLOW_PLUGIN_SUBDIR}"
                           LIGHTFLOW_GRAPH_SUBDIR="${LIGHTFLOW_GRAPH_SUBDIR}")
target_link_libraries(lightflow_framework PRIVATE
                      Lightflow::sdk fmt::fmt TBB::tbb Threads::Threads ${CMAKE_DL_LIBS})
# Not linked as a target, which programs that embed the runtime would then have to find.
target_include_directories(lightflow_framework SYSTEM PRIVATE
                           $<TARGET_PROPERTY:Boost::headers,INTERFACE_INCLUDE_DIRECTORIES>)

add_executable(lightflow
               cli/check_inputs.cpp
               cli/check_plugin.cpp
               cli/console.cpp
               cli/crashes.cpp
               cli/graph_commands.cpp
               cli/heap.cpp
               cli/inspect_command.cpp
               cli/main.cpp
               cli/message_types.cpp
               cli/new_plugin.cpp
               cli/node_commands.cpp
               cli/node_reference.cpp
               cli/node_trial.cpp
               cli/schema.cpp
               cli/scratch_run.cpp
               cli/signals.cpp)
add_executable(Lightflow::lightflow ALIAS lightflow)
set(message_subdir share/lightflow/messages) # The headers from which `describe` explains messages.
target_compile_definitions(lightflow PRIVATE
                           LIGHTFLOW_MESSAGE_SUBDIR="${message_subdir}"
                           LIGHTFLOW_TEMPLATE_SUBDIR="${LIGHTFLOW_TEMPLATE_SUBDIR}")
target_include_directories(lightflow PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(lightflow PRIVATE
                      Lightflow::framework Lightflow::sdk CLI11::CLI11 fmt::fmt Threads::Threads)
set_target_properties(lightflow PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_subdirectory(experiment)

install(TARGETS lightflow EXPORT LightflowTargets RUNTIME DESTINATION bin)
install(TARGETS lightflow_framework EXPORT LightflowFrameworkTargets
        ARCHIVE DESTINATION lib INCLUDES DESTINATION include)
install(DIRECTORY include/ DESTINATION include)
lightflow_data_folder(../graphs ${LIGHTFLOW_GRAPH_SUBDIR})
lightflow_data_folder(../sdk/include/lightflow/types ${message_subdir})
