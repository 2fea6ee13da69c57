# find_package(Lightflow) gives:
#
#   lightflow_add_plugin()  see LightflowPlugin.cmake
#   Lightflow::sdk          the headers for plugins and their tests
#   Lightflow::lightflow    the program
#   Lightflow_PREFIX        the folder that Lightflow is installed in
#
# find_package(Lightflow COMPONENTS framework) adds Lightflow::framework, the runtime as a library,
# which needs the development packages of fmt and TBB.

include(CMakeFindDependencyMacro)

get_filename_component(Lightflow_PREFIX "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

find_dependency(nlohmann_json 3.11)
if(NOT TARGET Lightflow::sdk)
  include("${CMAKE_CURRENT_LIST_DIR}/LightflowTargets.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/LightflowPlugin.cmake")
endif()

foreach(Lightflow_component IN LISTS Lightflow_FIND_COMPONENTS)
  if(Lightflow_component STREQUAL "framework")
    if(NOT TARGET Lightflow::framework)
      find_dependency(fmt)
      find_dependency(TBB)
      find_dependency(Threads)
      include("${CMAKE_CURRENT_LIST_DIR}/LightflowFrameworkTargets.cmake")
    endif()
    set(Lightflow_framework_FOUND TRUE)
  elseif(Lightflow_FIND_REQUIRED_${Lightflow_component})
    set(Lightflow_FOUND FALSE)
    set(Lightflow_NOT_FOUND_MESSAGE "Lightflow's only component is framework")
  endif()
endforeach()
