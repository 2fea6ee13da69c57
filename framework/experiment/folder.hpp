/// What a sweep keeps in its output folder. docs/experiments.md gives the layout.
#pragma once

#include "support/files.hpp"

namespace lightflow::experiment {

class SweepFolder {
public:
    /// Changes nothing. Throws an Error if a sweep here would replace what is not its own.
    explicit SweepFolder(const Path& path);

    /// Creates the folder and locks it against other sweeps while this object lives.
    void claim();

    const Path& path() const { return path_; } ///< Absolute, without links.
    Path table() const { return path_ / "results.csv"; }
    Path runs() const { return path_ / "runs"; }
    Path slurm() const { return path_ / "slurm"; }

    /// Whether a sweep writes this path.
    bool owns(const Path& path) const;

private:
    Path marker() const { return path_ / ".lightflow-sweep"; }

    Path path_;
    Descriptor lock_;
};

/// Writes a file whole or not at all.
void replace_file(const Path& path, std::string_view bytes);

} // namespace lightflow::experiment
