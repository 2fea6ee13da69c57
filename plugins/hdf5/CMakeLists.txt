# Apart from the export plugin, so that only runs that write HDF5 load its library.
find_package(HDF5 REQUIRED COMPONENTS C)

lightflow_bundled_plugin(hdf5 SOURCES result_file.cpp LIBRARIES HDF5::HDF5)
