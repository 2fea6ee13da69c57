find_package(doctest REQUIRED)

add_library(lightflow_test_main STATIC support/main.cpp)
target_include_directories(lightflow_test_main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(lightflow_test_main PUBLIC doctest::doctest Lightflow::sdk)
target_compile_definitions(lightflow_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

# lightflow_test(NAME SOURCES file... [LIBRARIES library...]) builds and registers test_<NAME>.
function(lightflow_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(test_${name} ${arg_SOURCES})
  target_link_libraries(test_${name} PRIVATE lightflow_test_main ${arg_LIBRARIES})
  # Tests take longer to optimise than to run.
  target_compile_options(test_${name} PRIVATE -O0)
  set_target_properties(test_${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endfunction()

lightflow_add_subdirectories(sdk framework plugins/* release_1 benchmarks fuzz)

# The suites in cli/ drive the built program as a user would, and read its files with other tools.
set(LIGHTFLOW_TEST_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with pytest and NumPy")
file(GLOB suites CONFIGURE_DEPENDS cli/test_*.py)
foreach(suite IN LISTS suites)
  cmake_path(GET suite STEM name)
  string(REPLACE test_ cli_ name ${name})
  add_test(NAME ${name} COMMAND ${LIGHTFLOW_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider ${suite})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900
                       ENVIRONMENT LIGHTFLOW_BUILD=${PROJECT_BINARY_DIR})
  # pytest exits with 5 if a whole suite skips itself, which only a sanitized build may do.
  if(CMAKE_CXX_FLAGS_DEBUG MATCHES "-fsanitize")
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 5)
  endif()
endforeach()
