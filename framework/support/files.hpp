#pragma once

#include "support/text.hpp"

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace lightflow {

using Path = std::filesystem::path;

/// An open file. A failed open leaves it invalid, with the reason in errno.
class Descriptor {
public:
    Descriptor() = default;
    Descriptor(const Path& path, int flags);
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor() { close(); }

    bool valid() const { return number_ >= 0; }
    int number() const { return number_; }
    /// False if the file system reports a late write error.
    bool close();

private:
    int number_ = -1;
};

/// Throws an Error that reads "cannot <action> <path>: <errno's text>".
[[noreturn]] void throw_file_error(std::string_view action, const Path& path);

std::string read_file(const Path& path, std::size_t most_bytes);

/// Writes `bytes` at `path`. Errors speak of `shown_as`, the name that the user knows.
void write_file(const Path& path, std::string_view bytes, const Path& shown_as);

/// `path` as seen from the absolute folder `base`.
Path resolve_path(const Path& base, const Path& path);

/// The sorted names, less the extension, of a folder's own files that have this extension.
Names stems_in(const Path& folder, std::string_view extension);

} // namespace lightflow
