#include "experiment/sweep_file.hpp"

#include "experiment/values.hpp"
#include "graph/graph_file.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace lightflow::experiment {
namespace {

class SweepReader {
public:
    SweepReader(const Document& document, const SweepFolder& out, Faults& faults)
        : document_(document), out_(out), faults_(faults),
          base_(resolve_path(std::filesystem::current_path(), document.source).parent_path()) {}

    Sweep read() {
        const Json& root = *document_.root;
        if (!check_version(root)) {
            return {};
        }
        check_keys(root, "",
                   {"version", "description", "graph", "set", "use", "vary", "vary_type",
                    "vary_file", "cases", "$schema"});
        Sweep sweep{.graph = read_graph_name(root), .fixed = read_settings(root, "")};
        for (const auto& [key, value] : root.items()) {
            if (key == "cases") {
                sweep.axes.push_back(read_cases(value));
            } else if (key.starts_with("vary") && expect(value.is_object(), key, "an object")) {
                for (const auto& [name, values] : value.items()) {
                    sweep.axes.push_back(read_axis(key, name, values));
                }
            }
        }
        return sweep;
    }

private:
    bool expect(bool holds, const std::string& where, const std::string& what) {
        if (!holds) {
            faults_.add(document_.place(where), "expected " + what);
        }
        return holds;
    }

    bool check_version(const Json& root) {
        const Json version = root.value("version", Json());
        if (version.is_number_integer() && version > sweep_format_version) {
            faults_.add(document_.place("version"),
                        fmt::format("version {} is newer than this Lightflow, which reads {}",
                                    dump(version), sweep_format_version));
            return false;
        }
        expect(version == sweep_format_version, "", "\"version\": 1");
        return true;
    }

    void check_keys(const Json& object, const std::string& prefix, const Names& known) {
        for (const auto& [key, value] : object.items()) {
            if (!contains(known, key)) {
                faults_.add(document_.place(prefix + key),
                            "unknown key " + quote(key) + suggest(key, known));
            }
        }
    }

    std::string read_graph_name(const Json& root) {
        const Json graph = root.value("graph", Json());
        if (!expect(graph.is_string(), "", "\"graph\", with a file or a bundled graph's name")) {
            return "";
        }
        const Path name = graph.get<std::string>();
        std::error_code absent;
        const bool is_file =
            name.has_parent_path() || name.has_extension() || is_regular_file(base_ / name, absent);
        return is_file ? base_ / name : name;
    }

    Setting read_setting(Setting::Kind kind, const std::string& name, const Json& value) const {
        Setting setting{.kind = kind, .name = name, .base = base_};
        if (!value.is_null()) {
            setting.text = value.is_string() ? value.get<std::string>() : dump(value);
        }
        return setting;
    }

    Settings read_settings(const Json& object, const std::string& prefix) {
        Settings settings;
        for (const auto& [key, group] : object.items()) {
            if ((key == "set" || key == "use") &&
                expect(group.is_object(), prefix + key, "an object")) {
                const auto kind = key == "set" ? Setting::Kind::value : Setting::Kind::type;
                for (const auto& [name, value] : group.items()) {
                    settings.push_back(read_setting(kind, name, value));
                }
            }
        }
        return settings;
    }

    Axis read_cases(const Json& cases) {
        Axis axis;
        if (!expect(cases.is_array() && !cases.empty(), "cases", "a list of cases")) {
            return axis;
        }
        for (std::size_t i = 0; i < cases.size(); ++i) {
            const std::string where = fmt::format("cases[{}]", i);
            if (expect(cases[i].is_object(), where, "an object")) {
                check_keys(cases[i], where + ".", {"name", "set", "use"});
                Settings& step = axis.emplace_back(read_settings(cases[i], where + "."));
                if (cases[i].contains("name")) {
                    step.insert(step.begin(),
                                read_setting(Setting::Kind::label, "case", cases[i].at("name")));
                }
            }
        }
        return axis;
    }

    Axis read_axis(const std::string& key, const std::string& name, const Json& values) {
        const std::string where = key + "." + name;
        const auto kind = key == "vary_type" ? Setting::Kind::type : Setting::Kind::value;
        const Setting target = read_setting(kind, name, Json());
        Axis axis;
        try {
            if (key == "vary_file") {
                axis = read_patterns(target, values.is_array() ? values : Json::array({values}));
            } else if (values.is_string()) {
                axis = axis_of_list(target, values.get<std::string>());
            } else if (values.is_array()) {
                for (const Json& value : values) {
                    axis.push_back({read_setting(kind, name, value)});
                }
            }
            expect(!axis.empty(), where, "a list of values, or text such as \"1..10\"");
        } catch (const Error& error) {
            faults_.add(document_.place(where), error.what());
        }
        return axis;
    }

    Axis read_patterns(const Setting& target, const Json& patterns) const {
        Axis axis;
        for (const Json& pattern : patterns) {
            if (!pattern.is_string()) {
                throw Error("expected a pattern, got " + excerpt(pattern));
            }
            const Axis files = axis_of_files(target, pattern.get<std::string>(), out_);
            axis.insert(axis.end(), files.begin(), files.end());
        }
        return axis;
    }

    const Document& document_;
    const SweepFolder& out_;
    Faults& faults_;
    Path base_;
};

} // namespace

Sweep read_sweep(const std::string& name, const SweepFolder& out, Faults& faults) {
    if (std::error_code absent; !std::filesystem::is_regular_file(name, absent)) {
        return {.graph = name};
    }
    const Document document =
        parse_document(decode_text(read_file(name, limits::file_bytes)), name, faults, record_key);
    const auto has = [&](const char* key) { return document.root && document.root->contains(key); };
    if (has("nodes") || !(has("graph") || has("vary") || has("cases"))) {
        return {.graph = name};
    }
    return SweepReader(document, out, faults).read();
}

} // namespace lightflow::experiment
