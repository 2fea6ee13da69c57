cmake_minimum_required(VERSION 3.25)
project(myplugin LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# -DCMAKE_PREFIX_PATH=FOLDER chooses another installation.
find_package(Lightflow 0.1 REQUIRED
             # HINTS
)

lightflow_add_plugin(myplugin_plugin NAME myplugin SOURCES plugin.cpp)

enable_testing()
add_executable(threshold_test threshold_test.cpp)
target_link_libraries(threshold_test PRIVATE Lightflow::sdk)
target_compile_options(threshold_test PRIVATE -O0) # It takes longer to optimise than to run.
add_test(NAME threshold COMMAND threshold_test)
add_test(NAME check-plugin COMMAND Lightflow::lightflow check-plugin $<TARGET_FILE:myplugin_plugin>)
