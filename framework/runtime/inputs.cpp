#include "runtime/inputs.hpp"

#include "runtime/clock.hpp"
#include "support/error.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace lightflow {
namespace {

/// Hashing all of a capture would take longer than reconstructing it.
std::string hash_samples(const Path& path, off_t size) {
    constexpr off_t sample_bytes = 1024;
    const Descriptor file(path, O_RDONLY);
    const off_t last = std::max<off_t>(size - sample_bytes, 0);
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const off_t offset : {off_t{0}, last / 2, last}) {
        std::array<unsigned char, sample_bytes> sample{};
        const ssize_t count = ::pread(file.number(), sample.data(), sample.size(), offset);
        for (ssize_t i = 0; i < count; ++i) {
            hash = (hash ^ sample[i]) * 0x100000001B3;
        }
    }
    return fmt::format("{:016x}", hash);
}

} // namespace

void Inputs::add(const Path& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0) {
        return;
    }
    InputIdentity identity{std::filesystem::absolute(path), S_ISREG(status.st_mode)};
    {
        const std::lock_guard lock(mutex_);
        protected_.emplace(status.st_dev, status.st_ino);
        if (!paths_.insert(identity.path).second) {
            return;
        }
    }
    identity.modified = iso_time(status.st_mtim);
    if (identity.is_file) {
        identity.bytes = status.st_size;
        identity.sample_hash = hash_samples(path, status.st_size);
    }
    const std::lock_guard lock(mutex_);
    identities_.push_back(std::move(identity));
}

void Inputs::protect(const Path& path) {
    if (struct stat status{}; ::stat(path.c_str(), &status) == 0) {
        const std::lock_guard lock(mutex_);
        protected_.emplace(status.st_dev, status.st_ino);
    }
}

void Inputs::refuse_to_replace(const Path& output) const {
    const std::lock_guard lock(mutex_);
    if (struct stat status{}; ::stat(output.c_str(), &status) == 0 &&
                              protected_.contains({status.st_dev, status.st_ino})) {
        throw Error(fmt::format("{} is an input of this run, and no output may replace it; write "
                                "somewhere else",
                                quote(output.native())),
                    Status::wrong_call);
    }
}

std::vector<InputIdentity> Inputs::identities() const {
    const std::lock_guard lock(mutex_);
    std::vector<InputIdentity> sorted = identities_;
    std::sort(sorted.begin(), sorted.end(),
              [](const InputIdentity& a, const InputIdentity& b) { return a.path < b.path; });
    return sorted;
}

} // namespace lightflow
