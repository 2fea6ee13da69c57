#include "cli/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <thread>

namespace lightflow::cli {

// All of this is advice: where it is refused, a run is only slower.
void prepare_heap() {
#ifdef __GLIBC__
    constexpr int spare_bytes = 64 << 20; // Address space, until it is touched.
    constexpr int largest_heap_block_bytes = 16 << 20;
    ::mallopt(M_TOP_PAD, spare_bytes);
    ::mallopt(M_TRIM_THRESHOLD, 2 * spare_bytes);
    ::mallopt(M_MMAP_THRESHOLD, largest_heap_block_bytes);

    // Only the first arena gets huge pages, but many threads would queue for its lock.
    constexpr unsigned most_sharing_threads = 4;
    if (std::thread::hardware_concurrency() <= most_sharing_threads) {
        ::mallopt(M_ARENA_MAX, 1);
    }

    // A block that the heap has no room for makes it grow by its spare bytes. No huge page can lie
    // where a small one is in use, so the block is then stretched to the next boundary, and kept.
    constexpr std::size_t huge_page_bytes = 2 << 20;
    static void* kept = std::malloc(::mallinfo2().keepcost + 1);
    const auto start = reinterpret_cast<std::uintptr_t>(kept);
    const auto end = reinterpret_cast<std::uintptr_t>(::sbrk(0));
    if (kept != nullptr && start < end && end - start < 2UL * spare_bytes) {
        const std::size_t touched = ::malloc_usable_size(kept) + ::getpagesize();
        const std::size_t skipped = touched + -(start + touched) % huge_page_bytes;
        ::madvise(static_cast<char*>(kept) + skipped, end - start - skipped, MADV_HUGEPAGE);
        kept = std::realloc(kept, skipped);
    }
#endif
}

} // namespace lightflow::cli
