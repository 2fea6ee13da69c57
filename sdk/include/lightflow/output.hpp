#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>
#include <system_error>

namespace lf {

/// Writes a file, and throws on any failure, so that a full disk cannot leave a short result.
class OutputFile {
public:
    explicit OutputFile(const std::filesystem::path& path)
        : name_(path.filename()), file_(std::fopen(path.c_str(), "wbe")) {
        require(file_ != nullptr);
    }

    void write(const void* data, std::size_t bytes) {
        require(bytes == 0 || std::fwrite(data, 1, bytes, file_.get()) == bytes);
    }
    void write(std::string_view text) { write(text.data(), text.size()); }

    /// Call this last: some failures show only now.
    void close() { require(std::fclose(file_.release()) == 0); }

private:
    struct Close {
        void operator()(std::FILE* file) const { std::fclose(file); }
    };

    void require(bool succeeded) const {
        if (!succeeded) {
            throw std::system_error(errno, std::generic_category(), "cannot write " + name_);
        }
    }

    std::string name_;
    std::unique_ptr<std::FILE, Close> file_;
};

} // namespace lf
