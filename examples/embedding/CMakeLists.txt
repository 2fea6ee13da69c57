cmake_minimum_required(VERSION 3.25)
project(embedding LANGUAGES CXX)

find_package(Lightflow 0.1 REQUIRED COMPONENTS framework)
add_executable(time_capture time_capture.cpp)
target_link_libraries(time_capture PRIVATE Lightflow::framework)
target_compile_definitions(time_capture PRIVATE LIGHTFLOW_PREFIX="${Lightflow_PREFIX}")
