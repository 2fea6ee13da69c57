find_library(LIGHTFLOW_OPENCV_CALIB3D opencv_calib3d REQUIRED)

lightflow_test(camera SOURCES lens_test.cpp read_test.cpp
               LIBRARIES lightflow_camera_core ${LIGHTFLOW_OPENCV_CALIB3D} ${LIGHTFLOW_OPENCV_CORE})
target_include_directories(test_camera SYSTEM PRIVATE ${LIGHTFLOW_OPENCV_INCLUDE_DIR})

# The code looks for its back ends beside itself, which here means beside the test program.
add_dependencies(test_camera lightflow_camera)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
file(CREATE_LINK ${LIGHTFLOW_PLUGIN_DIR}/camera ${PROJECT_BINARY_DIR}/tests/bin/camera SYMBOLIC)
