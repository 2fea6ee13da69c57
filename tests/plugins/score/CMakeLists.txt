lightflow_test(score SOURCES score_test.cpp LIBRARIES lightflow_score_core)
