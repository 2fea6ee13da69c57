// Include this in the one file of a plugin that lists its nodes. node.hpp says how to write one.
#pragma once

#include <lightflow/detail/adapter.hpp>

#include <cstdio>

namespace lf {

/// The descriptor of a plugin with these nodes, or null if one of them cannot be declared.
template <class... Nodes>
const lf_plugin* describe_plugin(const char* name, const char* version) noexcept {
    try {
        static const std::array<const lf_node_type*, sizeof...(Nodes)> types{
            detail::Adapter<Nodes>::node_type()...};
        static const lf_plugin plugin{LF_ABI_VERSION, sizeof(lf_plugin), name,
                                      version,        types.data(),      types.size()};
        return &plugin;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "plugin %s: %s\n", name, error.what());
        return nullptr;
    }
}

} // namespace lf

/// Defines the plugin's entry point: LIGHTFLOW_PLUGIN("mylab", "1.0", Threshold, Smooth)
#define LIGHTFLOW_PLUGIN(name, version, ...)                                                       \
    extern "C" LF_EXPORT const lf_plugin* lightflow_plugin() {                                     \
        return lf::describe_plugin<__VA_ARGS__>(name, version);                                    \
    }
