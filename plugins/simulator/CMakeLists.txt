lightflow_bundled_plugin(simulator
  SOURCES beams.cpp capture.cpp counter.cpp exposure.cpp light.cpp scene_file.cpp sensor.cpp
          settings.cpp
  LIBRARIES TBB::tbb)
