add_library(lightflow_sdk INTERFACE)
add_library(Lightflow::sdk ALIAS lightflow_sdk)
target_include_directories(lightflow_sdk INTERFACE
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(lightflow_sdk INTERFACE cxx_std_20)
target_link_libraries(lightflow_sdk INTERFACE nlohmann_json::nlohmann_json)

include(cmake/LightflowPlugin.cmake)
