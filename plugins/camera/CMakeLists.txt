# OpenCV's own CMake files come only with all of its modules.
find_path(LIGHTFLOW_OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(LIGHTFLOW_OPENCV_CORE opencv_core REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(PNG REQUIRED)
pkg_check_modules(camera_hdf5 REQUIRED IMPORTED_TARGET hdf5>=1.10.7 libdeflate liblzf matio zlib)
pkg_check_modules(camera_tiff REQUIRED IMPORTED_TARGET libtiff-4>=4.5 pugixml)
pkg_check_modules(camera_zip REQUIRED IMPORTED_TARGET libzip)

lightflow_bundled_plugin(camera
  SOURCES
    backends/backend.cpp
    capture/choice.cpp
    capture/discovery.cpp
    capture/read.cpp
    formats/dataset.cpp
    formats/encoding.cpp
    formats/mapping.cpp
    formats/memory.cpp
    formats/npy.cpp
    formats/one_bit.cpp
    formats/open.cpp
    formats/png.cpp
    formats/raw.cpp
    formats/samples.cpp
    formats/series.cpp
    formats/stacking.cpp
    formats/text.cpp
    formats/text_cell.cpp
    formats/text_map.cpp
    lens/lens.cpp
    live/connection.cpp
    live/spad512.cpp
    live/watcher.cpp
  LIBRARIES PNG::PNG TBB::tbb ${CMAKE_DL_LIBS})

# camera_backend(NAME SOURCES file... LIBRARIES library...): see backends/backend.hpp.
function(camera_backend name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  set(target lightflow_camera_${name})
  add_library(${target} MODULE ${arg_SOURCES})
  target_link_libraries(${target} PRIVATE lightflow_camera_core ${arg_LIBRARIES})
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
                        LIBRARY_OUTPUT_DIRECTORY ${LIGHTFLOW_PLUGIN_DIR}/camera)
  add_dependencies(lightflow_camera ${target})
  install(TARGETS ${target} LIBRARY DESTINATION ${LIGHTFLOW_PLUGIN_SUBDIR}/camera)
endfunction()

camera_backend(hdf5 SOURCES backends/hdf5.cpp backends/hdf5_values.cpp backends/mat5.cpp
               LIBRARIES PkgConfig::camera_hdf5)
camera_backend(tiff SOURCES backends/tiff.cpp backends/tiff_description.cpp backends/tiff_pages.cpp
               LIBRARIES PkgConfig::camera_tiff)
camera_backend(zip SOURCES backends/npz.cpp LIBRARIES PkgConfig::camera_zip)
camera_backend(opencv SOURCES backends/calibration.cpp LIBRARIES ${LIGHTFLOW_OPENCV_CORE})
target_include_directories(lightflow_camera_opencv SYSTEM PRIVATE ${LIGHTFLOW_OPENCV_INCLUDE_DIR})
