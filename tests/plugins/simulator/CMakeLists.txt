lightflow_test(simulator SOURCES capture_test.cpp counter_test.cpp scene_file_test.cpp
               LIBRARIES lightflow_simulator_core)
