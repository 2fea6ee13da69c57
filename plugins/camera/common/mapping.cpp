#include "common/mapping.hpp"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <map>
#include <mutex>

namespace lf::camera {
namespace {

/// The mappings that exist, for the signal handler to look an address up in.
class MappedFiles {
public:
    /// Never destroyed, since a message may hold a mapping until the process ends.
    static MappedFiles& instance() {
        static auto* const files = new MappedFiles;
        return *files;
    }

    void add(const char* start, std::size_t size, const Path& file) {
        const std::lock_guard lock(mutex_);
        by_end_[start + size] = {start, "error: " + file.string() +
                                            ": was cut short, or its disk was lost, while it was "
                                            "being read\n"};
    }

    void remove(const char* start, std::size_t size) {
        const std::lock_guard lock(mutex_);
        by_end_.erase(start + size);
    }

private:
    struct Entry {
        const char* start;
        std::string last_words;
    };

    MappedFiles() {
        struct sigaction action {};
        action.sa_sigaction = on_bus_error;
        action.sa_flags = SA_SIGINFO | SA_ONSTACK;
        ::sigaction(SIGBUS, &action, &previous_);
    }

    static void on_bus_error(int number, siginfo_t* info, void* /*context*/) {
        MappedFiles& files = instance();
        const bool from_an_access = info->si_code > 0;
        if (from_an_access) {
            files.explain(static_cast<const char*>(info->si_addr));
        }
        // An access is repeated on return, and then meets the previous handler.
        ::sigaction(number, &files.previous_, nullptr);
        if (!from_an_access) {
            ::raise(number);
        }
    }

    /// Locking is safe here: no thread touches a mapping while it holds the lock.
    void explain(const char* address) {
        const std::lock_guard lock(mutex_);
        const auto found = by_end_.upper_bound(address);
        if (found != by_end_.end() && found->second.start <= address && !explained_) {
            const std::string& text = found->second.last_words;
            explained_ = ::write(STDERR_FILENO, text.data(), text.size()) > 0;
        }
    }

    std::mutex mutex_;
    std::map<const char*, Entry> by_end_;
    bool explained_ = false;
    struct sigaction previous_ {};
};

/// Dropping a capture's pages takes milliseconds, for which the graph would otherwise wait on one
/// thread.
void drop_pages(char* start, std::size_t size) noexcept {
    constexpr std::size_t piece = 16 << 20;
    if (size > piece) {
        tbb::this_task_arena::isolate([=] {
            tbb::parallel_for(std::size_t{0}, size, piece, [=](std::size_t offset) {
                ::madvise(start + offset, std::min(piece, size - offset), MADV_DONTNEED);
            });
        });
    }
}

class Mapping {
public:
    Mapping(char* start, std::size_t size, const Path& file) : start_(start), size_(size) {
        MappedFiles::instance().add(start, size, file);
    }
    Mapping(const Mapping&) = delete;
    Mapping& operator=(const Mapping&) = delete;
    ~Mapping() {
        MappedFiles::instance().remove(start_, size_);
        drop_pages(start_, size_);
        ::munmap(start_, size_);
    }

private:
    char* start_;
    std::size_t size_;
};

} // namespace

std::optional<Bytes> map_file(const Path& file, int descriptor, std::size_t size) {
    void* memory = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (memory == MAP_FAILED) {
        return std::nullopt;
    }
    auto* start = static_cast<char*>(memory);
    return Bytes{{start, size}, Owner::make<Mapping>(start, size, file).first};
}

} // namespace lf::camera
