find_package(Eigen3 3.4 REQUIRED NO_MODULE)

lightflow_bundled_plugin(deconvolution SOURCES film.cpp richardson_lucy.cpp stepped_kernel.cpp
                         LIBRARIES Eigen3::Eigen TBB::tbb)
