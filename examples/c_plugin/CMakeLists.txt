cmake_minimum_required(VERSION 3.25)
project(peek LANGUAGES C)

find_package(Lightflow 0.1 REQUIRED)
lightflow_add_plugin(peek peek.c)
