#include "support/files.hpp"

#include "support/error.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

namespace lightflow {

Descriptor::Descriptor(const Path& path, int flags)
    : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}

bool Descriptor::close() {
    return !valid() || ::close(std::exchange(number_, -1)) == 0;
}

void throw_file_error(std::string_view action, const Path& path) {
    const std::string reason = std::generic_category().message(errno);
    throw Error(fmt::format("cannot {} {}: {}", action, quote(path.native()), reason));
}

std::string read_file(const Path& path, std::size_t most_bytes) {
    const Descriptor file(path, O_RDONLY);
    if (!file.valid()) {
        throw_file_error("read", path);
    }
    std::error_code unknown_for_a_pipe;
    const std::uintmax_t size = std::filesystem::file_size(path, unknown_for_a_pipe);
    const bool too_large = !unknown_for_a_pipe && size > most_bytes;
    std::string bytes;
    std::array<char, 16384> block{};
    while (true) {
        const ssize_t count = ::read(file.number(), block.data(), block.size());
        if (count == 0) {
            return bytes;
        }
        if (count < 0) {
            throw_file_error("read", path);
        }
        if (too_large || bytes.size() + count > most_bytes) {
            throw Error(fmt::format("the file is over the limit of {} MiB", most_bytes >> 20U));
        }
        bytes.append(block.data(), count);
    }
}

void write_file(const Path& path, std::string_view bytes, const Path& shown_as) {
    Descriptor file(path, O_WRONLY | O_CREAT | O_TRUNC);
    if (!file.valid()) {
        throw_file_error("write", shown_as);
    }
    while (!bytes.empty()) {
        const ssize_t count = ::write(file.number(), bytes.data(), bytes.size());
        if (count < 0) {
            throw_file_error("write", shown_as);
        }
        bytes.remove_prefix(count);
    }
    if (!file.close()) {
        throw_file_error("write", shown_as);
    }
}

Path resolve_path(const Path& base, const Path& path) {
    Path resolved;
    for (const Path& part : base / path) {
        // After a symbolic link, ".." is not the folder that the text suggests.
        std::error_code error;
        if (part == ".." && resolved.filename() != ".." &&
            !std::filesystem::is_symlink(resolved, error)) {
            resolved = resolved.parent_path();
        } else if (part != "." && !part.empty()) {
            resolved /= part;
        }
    }
    return resolved;
}

Names stems_in(const Path& folder, std::string_view extension) {
    Names stems;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
        if (entry.path().extension() == extension && !entry.is_directory(error)) {
            stems.push_back(entry.path().stem());
        }
    }
    std::sort(stems.begin(), stems.end());
    return stems;
}

} // namespace lightflow
