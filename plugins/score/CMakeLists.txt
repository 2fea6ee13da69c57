lightflow_bundled_plugin(score SOURCES assignment.cpp score.cpp)
