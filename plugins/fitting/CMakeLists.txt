find_package(Ceres 2.1 REQUIRED)

lightflow_bundled_plugin(fitting
  SOURCES beam_fit.cpp bins.cpp crowding.cpp joint.cpp links.cpp published.cpp result.cpp run.cpp
  LIBRARIES Ceres::ceres TBB::tbb)
target_compile_options(lightflow_fitting_core PRIVATE -fno-math-errno -ftree-vectorize)
