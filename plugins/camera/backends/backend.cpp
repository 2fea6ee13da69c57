#include "backends/backend.hpp"

#include "formats/text.hpp"

#include <dlfcn.h>

namespace lf::camera {

void* backend_symbol(const char* library, const char* symbol) {
    static const Path folder = [] {
        Dl_info self{};
        ::dladdr(reinterpret_cast<void*>(&backend_symbol), &self);
        std::error_code left_for_dlopen;
        return std::filesystem::canonical(self.dli_fname, left_for_dlopen).parent_path() / "camera";
    }();
    const Path file = folder / (std::string(library) + ".so");
    // Binding lazily saves most of the time that these libraries' many dependencies take.
    void* handle = ::dlopen(file.c_str(), RTLD_LAZY | RTLD_LOCAL);
    void* address = handle == nullptr ? nullptr : ::dlsym(handle, symbol);
    if (address == nullptr) {
        refuse("its reader cannot be loaded: {}", ::dlerror());
    }
    return address;
}

} // namespace lf::camera
