find_package(Ceres 2.1 REQUIRED)

lightflow_bundled_plugin(fitting
  SOURCES beam_fit.cpp bins.cpp joint.cpp links.cpp published.cpp result.cpp run.cpp
  LIBRARIES Ceres::ceres TBB::tbb)
