#pragma once

#include "runtime/harvest.hpp"
#include "runtime/inputs.hpp"

#include <atomic>
#include <map>

namespace lightflow {

/// A staged file, and who made it, for errors: `node "ply"`.
struct Delivery {
    StagedFile file;
    std::string writer;
};

/// The folder that a run writes to. Files are made in a hidden folder inside it and then renamed,
/// so a final name never holds part of a file. Failures throw an Error.
class OutputFolder {
public:
    /// Creates the folder, and clears away what killed runs left in it.
    OutputFolder(Path folder, const Inputs& inputs);
    OutputFolder(const OutputFolder&) = delete;
    OutputFolder& operator=(const OutputFolder&) = delete;
    ~OutputFolder();

    const Path& path() const { return folder_; }

    /// Chooses where to write the file `name`. Safe from any thread.
    StagedFile stage(const std::string& name);

    /// Moves files into place, after checking that every one of them can go.
    void commit(const std::vector<Delivery>& deliveries);

    /// The names committed so far, relative to the folder, with their writers.
    const std::map<Path, std::string>& written() const { return writers_; }

private:
    void sweep() const;
    void create_staging();
    void check(const Delivery& delivery, const std::map<Path, std::string>& alongside) const;

    Path folder_;
    const Inputs& inputs_;
    bool created_ = false;
    Path staging_;
    Descriptor staging_lock_; ///< The kernel drops the lock however the process ends.
    std::atomic<std::size_t> staged_count_{0};
    std::map<Path, std::string> writers_;
};

/// An item's name as the name of one folder.
std::string folder_name(std::string item_name);

} // namespace lightflow
