cmake_minimum_required(VERSION 3.25)
project(Lightflow VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Light-in-flight reconstruction from single-photon cameras")

option(LIGHTFLOW_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(LIGHTFLOW_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/Targets.cmake)

find_package(fmt REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(TBB REQUIRED)

add_subdirectory(sdk)
lightflow_add_subdirectories(framework plugins/*)

if(LIGHTFLOW_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
