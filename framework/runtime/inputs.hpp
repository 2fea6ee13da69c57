#pragma once

#include "support/files.hpp"

#include <cstdint>
#include <mutex>
#include <set>
#include <vector>

namespace lightflow {

/// Enough to tell later whether a file is the one that was read.
struct InputIdentity {
    Path path;
    bool is_file = false; ///< Only then are the size and the hash known.
    std::uint64_t bytes = 0;
    std::string modified;    ///< ISO 8601, in UTC.
    std::string sample_hash; ///< 64-bit FNV-1a of the first, middle and last KiB.
};

/// What a run reads. Safe to use from any thread.
class Inputs {
public:
    /// Lists and protects a file or folder. One that does not exist is for its reader to report.
    void add(const Path& path);

    /// Protects a file without listing it.
    void protect(const Path& path);

    /// Throws an Error if `output` is one of the inputs, under whatever name.
    void refuse_to_replace(const Path& output) const;

    /// Sorted by path.
    std::vector<InputIdentity> identities() const;

private:
    using FileId = std::pair<std::uint64_t, std::uint64_t>; ///< Device and inode.

    mutable std::mutex mutex_;
    std::set<FileId> protected_;
    std::set<Path> paths_;
    std::vector<InputIdentity> identities_;
};

} // namespace lightflow
