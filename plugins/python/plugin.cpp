// Offers python.node without linking Python, so that listing it is quick and works where Python is
// broken. The first node that a graph declares loads python/bridge.so, which does the work.
#include "library_path.hpp"

#include <lightflow/abi.h>

#include <string>

namespace lf::python {
namespace {

constexpr const char* declaration = R"({
  "name": "node",
  "help": "Runs a function or class from a Python file. Its annotations declare the ports.",
  "parameters": [
    {"name": "file", "type": "path", "required": true, "help": "The .py file"},
    {"name": "function", "type": "string", "help": "The function or class, if there are several"}
  ]
})";

struct Bridge {
    const lf_node_type* functions = nullptr;
    std::string failure;
};

Bridge load_bridge() {
    const auto file = library_of(declaration).parent_path() / "python" / "bridge.so";
    void* library = ::dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
    void* entry = library != nullptr ? ::dlsym(library, "lightflow_plugin") : nullptr;
    if (entry == nullptr) {
        return {nullptr, std::string("cannot load Python: ") + ::dlerror()};
    }
    return {reinterpret_cast<decltype(&lightflow_plugin)>(entry)()->node_types[0], ""};
}

const Bridge& bridge() {
    static const Bridge loaded = load_bridge();
    return loaded;
}

bool bridge_loads(const lf_call* call) {
    if (bridge().functions == nullptr) {
        call->fail(call, bridge().failure.c_str());
    }
    return bridge().functions != nullptr;
}

template <auto Function, class Result, class... Arguments>
Result forward(Arguments... arguments) {
    return (bridge().functions->*Function)(arguments...);
}

lf_status declare(const lf_call* call, const char* parameters) {
    return bridge_loads(call) ? bridge().functions->declare(call, parameters) : LF_FAILED;
}

lf_status create(const lf_call* call, const char* parameters, void** node) {
    return bridge_loads(call) ? bridge().functions->create(call, parameters, node) : LF_FAILED;
}

constexpr lf_node_type node_type{.size = sizeof(lf_node_type),
                                 .declaration = declaration,
                                 .create = create,
                                 .destroy = forward<&lf_node_type::destroy>,
                                 .process = forward<&lf_node_type::process>,
                                 .next = forward<&lf_node_type::next>,
                                 .finish = forward<&lf_node_type::finish>,
                                 .declare = declare};

} // namespace
} // namespace lf::python

const lf_plugin* lightflow_plugin() {
    static const lf_node_type* const type = &lf::python::node_type;
    static const lf_plugin plugin{
        LF_ABI_VERSION, sizeof(lf_plugin), "python", LIGHTFLOW_VERSION, &type, 1};
    return &plugin;
}
