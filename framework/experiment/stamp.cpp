#include "experiment/stamp.hpp"

#include "experiment/values.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <set>

namespace lightflow::experiment {
namespace {

std::chrono::nanoseconds since_epoch(const ::timespec& time) {
    return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

class Stamper {
public:
    Stamper(const SweepFolder& out, bool skips_own) : out_(out), skips_own_(skips_own) {}

    void add(const Path& path) {
        struct stat status {};
        if (::stat(path.c_str(), &status) != 0 || (skips_own_ && out_.owns(path))) {
            return;
        }
        if (!S_ISDIR(status.st_mode)) {
            const auto changed = since_epoch(status.st_ctim);
            listing_ += fmt::format("{} {} {} {}\n", quote(path.native()), status.st_size,
                                    since_epoch(status.st_mtim).count(), changed.count());
            last_change_ = std::max(last_change_, changed);
        } else if (folders_.emplace(status.st_dev, status.st_ino).second) {
            std::error_code left_for_the_run;
            const std::filesystem::directory_iterator entries(path, left_for_the_run);
            for (const Path& entry : std::set<Path>(begin(entries), end(entries))) {
                add(entry);
            }
        }
    }

    Stamp stamp() const {
        return {digest(listing_), std::chrono::system_clock::time_point(last_change_)};
    }

private:
    const SweepFolder& out_;
    bool skips_own_;
    std::set<std::pair<::dev_t, ::ino_t>> folders_; ///< Those seen, since links may form a loop.
    std::string listing_;
    std::chrono::nanoseconds last_change_{0};
};

} // namespace

std::string digest(std::string_view bytes) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const unsigned char byte : bytes) {
        hash = (hash ^ byte) * 0x100000001B3;
    }
    return fmt::format("{:016x}", hash);
}

Stamp stamp_of(const Path& path, const SweepFolder& out) {
    Stamper stamper(out, !out.owns(path));
    for (const Path& match : match_pattern(path)) {
        stamper.add(match);
    }
    return stamper.stamp();
}

} // namespace lightflow::experiment
