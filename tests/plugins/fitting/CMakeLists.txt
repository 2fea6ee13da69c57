lightflow_test(fitting SOURCES describe_test.cpp drift_test.cpp link_test.cpp solve_test.cpp
               LIBRARIES lightflow_fitting_core lightflow_clustering_core)
