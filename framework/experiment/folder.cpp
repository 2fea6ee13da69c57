#include "experiment/folder.hpp"

#include "support/error.hpp"
#include "support/limits.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>
#include <cstdio>

namespace lightflow::experiment {
namespace {

constexpr std::string_view marker_text = "lightflow sweep folder, version 1\n";

Path draft_of(const Path& path) {
    return path.parent_path() / ("." + path.filename().native() + ".part");
}

} // namespace

SweepFolder::SweepFolder(const Path& path)
    : path_(weakly_canonical(resolve_path(std::filesystem::current_path(), path))) {
    if (exists(marker())) {
        if (!marker_text.starts_with(read_file(marker(), limits::file_bytes))) {
            throw Error(quote(path.native()) + " holds a sweep by a newer Lightflow",
                        Status::wrong_call);
        }
        return;
    }
    for (const Path& entry : {table(), runs(), slurm()}) {
        if (exists(entry)) {
            throw Error(quote(entry.native()) + " is not from a sweep; choose another --out",
                        Status::wrong_call);
        }
    }
}

void SweepFolder::claim() {
    std::error_code left_for_open;
    create_directories(path_, left_for_open);
    lock_ = Descriptor(marker(), O_RDWR | O_CREAT);
    if (!lock_.valid()) {
        throw_file_error("write in the folder", path_);
    }
    // Some cluster file systems have no locks, which is no reason to refuse them.
    if (::flock(lock_.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        throw Error("another sweep is running in " + quote(path_.native()));
    }
    write_file(marker(), marker_text, marker());
}

bool SweepFolder::owns(const Path& path) const {
    std::error_code unreadable;
    const Path inside = weakly_canonical(absolute(path), unreadable).lexically_relative(path_);
    if (inside.empty()) {
        return false;
    }
    const Path entry = path_ / *inside.begin();
    return entry == runs() || entry == slurm() || entry == marker() || entry == table() ||
           entry == draft_of(table());
}

void replace_file(const Path& path, std::string_view bytes) {
    const Path draft = draft_of(path);
    try {
        write_file(draft, bytes, path);
        if (std::rename(draft.c_str(), path.c_str()) != 0) {
            throw_file_error("write", path);
        }
    } catch (const Error&) {
        std::remove(draft.c_str());
        throw;
    }
}

} // namespace lightflow::experiment
