#include "cli/commands.hpp"

#include "cli/console.hpp"
#include "loader/catalog.hpp"
#include "support/error.hpp"
#include "support/limits.hpp"

#include <fmt/core.h>

namespace lightflow::cli {
namespace {

/// Stands for the plugin's name in the template, which is thus a working plugin itself.
constexpr std::string_view template_name = "myplugin";
constexpr std::string_view template_hint = "# HINTS";

void check_new_name(const std::string& name, const Installation& installation) {
    const auto allowed = [](unsigned char c) {
        return std::isalnum(c) != 0 || c == '_' || c == '-';
    };
    if (name.empty() || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
        !std::all_of(name.begin(), name.end(), allowed)) {
        throw Error(fmt::format("a plugin's name starts with a letter and holds only letters, "
                                "digits, _ and -, unlike {}",
                                quote(name)),
                    Status::wrong_call);
    }
    if (const auto files = Catalog(installation.plugin_folders).files_of(name); !files.empty()) {
        throw Error(fmt::format("the name {} is taken by {}", quote(name), files[0].native()),
                    Status::wrong_call);
    }
}

/// In double quotes, for CMake or the shell.
std::string in_script_quotes(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        if (std::string_view("\"\\$`").find(c) != std::string_view::npos) {
            quoted += '\\';
        }
        quoted += c;
    }
    return quoted + '"';
}

void copy_template(const Path& prefix, const Path& folder) {
    const std::string hint = "HINTS " + in_script_quotes(prefix.native());
    for (const Path& file :
         std::filesystem::directory_iterator(prefix / LIGHTFLOW_TEMPLATE_SUBDIR)) {
        std::string text = read_file(file, limits::file_bytes);
        text = join(split(text, template_name), folder.filename().native());
        text = join(split(text, template_hint), hint);
        write_file(folder / file.filename(), text, folder / file.filename());
    }
}

} // namespace

Status new_plugin_command(Path folder) {
    if (!folder.has_filename()) {
        folder = folder.parent_path();
    }
    const Installation installation = find_installation();
    check_new_name(folder.filename(), installation);
    std::error_code error;
    if (exists(symlink_status(folder, error))) {
        throw Error(quote(folder.native()) + " exists already", Status::wrong_call);
    }
    if (!create_directories(folder, error)) {
        throw Error(fmt::format("cannot create {}: {}", folder.native(), error.message()));
    }
    try {
        copy_template(installation.prefix, folder);
    } catch (const std::exception&) {
        remove_all(folder, error);
        throw;
    }
    print(fmt::format("Wrote the plugin {}. To build, test and run it:\n\n"
                      "  cd {}\n"
                      "  cmake -B build && cmake --build build -j && ctest --test-dir build\n"
                      "  LIGHTFLOW_PLUGIN_PATH=build lightflow run example.json\n",
                      folder.filename().native(),
                      folder.has_parent_path() ? in_script_quotes(folder.native())
                                               : folder.native()));
    return Status::done;
}

} // namespace lightflow::cli
