#include "runtime/output_folder.hpp"

#include "support/error.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

namespace lightflow {
namespace {

constexpr std::string_view staging_prefix = ".lightflow-staging-";

bool make_folders(const Path& folder) {
    std::error_code error;
    const bool created = std::filesystem::create_directories(folder, error);
    if (error) {
        errno = error.value();
        throw_file_error("create the folder", folder);
    }
    return created;
}

} // namespace

OutputFolder::OutputFolder(Path folder, const Inputs& inputs)
    : folder_(std::move(folder)), inputs_(inputs), created_(make_folders(folder_)) {
    if (!created_) {
        sweep();
    }
    create_staging();
}

OutputFolder::~OutputFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(staging_, ignored);
    if (created_) {
        ::rmdir(folder_.c_str()); // Succeeds only if the run left nothing.
    }
}

void OutputFolder::sweep() const {
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder_, ignored)) {
        if (entry.path().filename().native().starts_with(staging_prefix)) {
            const Descriptor lock(entry.path(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
            if (lock.valid() && ::flock(lock.number(), LOCK_EX | LOCK_NB) == 0) {
                std::filesystem::remove_all(entry.path(), ignored);
            }
        }
    }
}

void OutputFolder::create_staging() {
    // Another run may sweep the folder away in the moment before it is locked.
    do {
        std::string name = folder_ / (std::string(staging_prefix) + "XXXXXX");
        if (::mkdtemp(name.data()) == nullptr) {
            throw_file_error("write in the folder", folder_);
        }
        staging_ = name;
        staging_lock_ = Descriptor(staging_, O_RDONLY | O_DIRECTORY);
        ::flock(staging_lock_.number(), LOCK_SH);
    } while (!exists(staging_));
}

StagedFile OutputFolder::stage(const std::string& name) {
    const Path relative = Path(name).lexically_normal();
    if (!relative.has_filename() || relative.is_absolute() || relative == "." ||
        *relative.begin() == ".." || relative.native().starts_with(staging_prefix)) {
        throw Error(quote(name) + " is not the name of a file inside the output folder",
                    Status::wrong_call);
    }
    // In a folder of its own a file keeps its name, which its writer's errors then give.
    const Path own_folder = staging_ / std::to_string(staged_count_++);
    if (::mkdir(own_folder.c_str(), 0777) != 0) {
        throw_file_error("write", folder_ / relative);
    }
    return {own_folder / relative.filename(), relative};
}

void OutputFolder::check(const Delivery& delivery,
                         const std::map<Path, std::string>& alongside) const {
    const Path& name = delivery.file.name;
    const Path target = folder_ / name;
    if (const auto other = alongside.find(name); other != alongside.end()) {
        throw Error(fmt::format("{} is written twice, by {} and by {}; give each file, and each "
                                "item of a stream, its own name",
                                quote(target.native()), other->second, delivery.writer));
    }
    if (const auto other = writers_.find(name); other != writers_.end()) {
        throw Error(fmt::format("{} is written twice, by {} for an earlier item and now by {}; a "
                                "stream's items share a folder if unnamed or of the same name",
                                quote(target.native()), other->second, delivery.writer));
    }
    std::error_code error;
    if (!exists(delivery.file.staged, error)) {
        throw Error(fmt::format("{} asked for the file {} but did not write it", delivery.writer,
                                quote(name.native())));
    }
    inputs_.refuse_to_replace(target);
}

void OutputFolder::commit(const std::vector<Delivery>& deliveries) {
    std::map<Path, std::string> checked;
    for (const Delivery& delivery : deliveries) {
        check(delivery, checked);
        checked.emplace(delivery.file.name, delivery.writer);
    }
    for (const Delivery& delivery : deliveries) {
        make_folders((folder_ / delivery.file.name).parent_path());
    }
    for (const Delivery& delivery : deliveries) {
        const Path target = folder_ / delivery.file.name;
        if (std::error_code error; is_directory(target, error)) {
            errno = EISDIR;
            throw_file_error("write", target);
        }
    }
    for (const Delivery& delivery : deliveries) {
        const Path target = folder_ / delivery.file.name;
        if (std::rename(delivery.file.staged.c_str(), target.c_str()) != 0) {
            throw_file_error("write", target);
        }
        ::rmdir(delivery.file.staged.parent_path().c_str());
        writers_.emplace(delivery.file.name, delivery.writer);
    }
}

std::string folder_name(std::string item_name) {
    if (item_name == "." || item_name == ".." || item_name.starts_with(staging_prefix)) {
        throw Error(quote(item_name) + " cannot name a folder inside the output folder");
    }
    std::replace_if(
        item_name.begin(), item_name.end(),
        [](unsigned char c) { return c == '/' || c == '\\' || c < 0x20 || c == 0x7F; }, '_');
    return item_name;
}

} // namespace lightflow
