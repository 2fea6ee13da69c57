find_package(Boost 1.74 REQUIRED CONFIG)
find_package(hwy REQUIRED)

lightflow_bundled_plugin(timing
  SOURCES arrivals.cpp cube.cpp dust.cpp kernels.cpp learn.cpp locate.cpp noise.cpp pile.cpp
          return_fit.cpp shape.cpp sharpness.cpp
  LIBRARIES Boost::headers hwy::hwy TBB::tbb)
target_compile_options(lightflow_timing_core PRIVATE -fno-math-errno -fno-trapping-math -fopenmp-simd -ftree-vectorize)

# Highway compiles this file once for each instruction set, by including it again.
set_source_files_properties(kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
