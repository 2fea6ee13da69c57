find_package(Ceres 2.1 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

lightflow_bundled_plugin(fitting
  SOURCES evidence.cpp layout.cpp meeting.cpp track.cpp
          describe/crowding.cpp describe/describe.cpp describe/knots.cpp describe/pieces.cpp
          describe/returns.cpp
          counts/blur.cpp counts/bundles.cpp counts/doubts.cpp counts/drift.cpp counts/flanks.cpp
          counts/patch.cpp counts/patch_fit.cpp counts/response.cpp counts/retime.cpp
          counts/sites.cpp counts/specks.cpp
          link/candidates.cpp link/curves.cpp link/junctions.cpp link/link.cpp
          link/network.cpp
          solve/budget.cpp solve/cloud.cpp solve/interfaces.cpp solve/joint.cpp solve/mending.cpp
          solve/minimise.cpp solve/path_fit.cpp solve/path_model.cpp solve/published.cpp
          solve/result.cpp solve/time_errors.cpp solve/warnings.cpp
  LIBRARIES Eigen3::Eigen TBB::tbb)
target_compile_options(lightflow_fitting_core PRIVATE
                       -fno-math-errno -fno-trapping-math -fopenmp-simd -ftree-vectorize)

# Only Ceres's header-only solver is used, so its library is not linked.
target_include_directories(lightflow_fitting_core SYSTEM PRIVATE
                           $<TARGET_PROPERTY:Ceres::ceres,INTERFACE_INCLUDE_DIRECTORIES>)
