find_package(PkgConfig REQUIRED)
find_library(LIGHTFLOW_OPENCV_CALIB3D opencv_calib3d REQUIRED)
find_library(LIGHTFLOW_HDF5_HL hdf5_hl HINTS ${camera_hdf5_LIBRARY_DIRS} REQUIRED)
pkg_check_modules(camera_test REQUIRED IMPORTED_TARGET hdf5 pugixml)

lightflow_test(camera
  SOURCES formats_test.cpp hdf5_test.cpp lens_test.cpp read_test.cpp text_map_test.cpp
          ${PROJECT_SOURCE_DIR}/plugins/camera/backends/tiff_description.cpp
  LIBRARIES lightflow_camera_core PkgConfig::camera_test ${LIGHTFLOW_HDF5_HL}
            ${LIGHTFLOW_OPENCV_CALIB3D} ${LIGHTFLOW_OPENCV_CORE})
target_include_directories(test_camera SYSTEM PRIVATE ${LIGHTFLOW_OPENCV_INCLUDE_DIR})

# The code looks for its back ends beside itself, which here means beside the test program.
add_dependencies(test_camera lightflow_camera)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
file(CREATE_LINK ${LIGHTFLOW_PLUGIN_DIR}/camera ${PROJECT_BINARY_DIR}/tests/bin/camera SYMBOLIC)
