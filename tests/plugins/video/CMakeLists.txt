lightflow_test(video SOURCES video_test.cpp LIBRARIES lightflow_video_core)
