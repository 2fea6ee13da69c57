add_library(lightflow_sdk INTERFACE)
add_library(Lightflow::sdk ALIAS lightflow_sdk)
set_target_properties(lightflow_sdk PROPERTIES EXPORT_NAME sdk)
target_include_directories(lightflow_sdk INTERFACE
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(lightflow_sdk INTERFACE cxx_std_20)
target_link_libraries(lightflow_sdk INTERFACE nlohmann_json::nlohmann_json)

include(cmake/LightflowPlugin.cmake)

if(NOT LIGHTFLOW_SDK_ONLY)
  install(TARGETS lightflow_sdk EXPORT LightflowTargets INCLUDES DESTINATION include)
  install(DIRECTORY include/ DESTINATION include)
  lightflow_data_folder(template ${LIGHTFLOW_TEMPLATE_SUBDIR})
endif()
