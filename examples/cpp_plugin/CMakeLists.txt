cmake_minimum_required(VERSION 3.25)
project(histogram LANGUAGES CXX)

find_package(Lightflow 0.1 REQUIRED)
lightflow_add_plugin(histogram plugin.cpp)
