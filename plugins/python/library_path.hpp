#pragma once

#include <dlfcn.h>

#include <filesystem>

namespace lf::python {

/// The file of the library that holds this address.
inline std::filesystem::path library_of(const void* address) {
    Dl_info info{};
    return ::dladdr(address, &info) != 0 ? info.dli_fname : "";
}

} // namespace lf::python
