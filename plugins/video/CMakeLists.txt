find_package(Freetype REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(PNG REQUIRED)
pkg_check_modules(libav REQUIRED IMPORTED_TARGET libavcodec libavformat libavutil)

# Debian's OpenCV package files come only with all of its modules, and two are enough.
find_path(LIGHTFLOW_OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(LIGHTFLOW_OPENCV_CORE opencv_core REQUIRED)
find_library(LIGHTFLOW_OPENCV_IMGPROC opencv_imgproc REQUIRED)

find_file(LIGHTFLOW_VIDEO_FONT DejaVuSans.ttf REQUIRED
          PATHS /usr/share/fonts PATH_SUFFIXES truetype/dejavu dejavu dejavu-sans-fonts TTF
          DOC "The font that is built into the video plugin")
set_source_files_properties(font.cpp PROPERTIES
                            COMPILE_DEFINITIONS LIGHTFLOW_FONT_FILE="${LIGHTFLOW_VIDEO_FONT}"
                            OBJECT_DEPENDS ${LIGHTFLOW_VIDEO_FONT})

lightflow_bundled_plugin(video
  SOURCES camera_view.cpp canvas.cpp font.cpp mp4_writer.cpp png_writer.cpp stage.cpp true_time.cpp
  LIBRARIES ${LIGHTFLOW_OPENCV_CORE} ${LIGHTFLOW_OPENCV_IMGPROC} Freetype::Freetype PkgConfig::libav
            PNG::PNG)
target_include_directories(lightflow_video_core SYSTEM PRIVATE ${LIGHTFLOW_OPENCV_INCLUDE_DIR})
