lightflow_test(sdk SOURCES array_test.cpp codec_test.cpp geometry_test.cpp json_file_test.cpp
                           node_test.cpp pairing_test.cpp pixel_index_test.cpp returns_test.cpp
                           scenery_test.cpp statistics_test.cpp)
