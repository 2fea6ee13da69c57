find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)

lightflow_bundled_plugin(clustering
  SOURCES bridges.cpp contrast.cpp dbscan.cpp gmm.cpp labels.cpp light_image.cpp lines.cpp neighbours.cpp ridge_map.cpp
          ridges.cpp
  LIBRARIES Eigen3::Eigen TBB::tbb)
target_compile_options(lightflow_clustering_core PRIVATE -fno-math-errno -ftree-vectorize)
target_include_directories(lightflow_clustering_core SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR})
