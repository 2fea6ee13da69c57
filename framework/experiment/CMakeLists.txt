target_sources(lightflow PRIVATE command.cpp)
