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

    // A block that the heap has no room for makes it grow by its spare bytes.
    char* const block = static_cast<char*>(std::malloc(largest_heap_block_bytes / 2));
    char* const end = static_cast<char*>(::sbrk(0));
    if (block != nullptr && block < end && end - block < 2L * spare_bytes) {
        char* const start = block - reinterpret_cast<std::uintptr_t>(block) % ::getpagesize();
        ::madvise(start, end - start, MADV_HUGEPAGE);
    }
    std::free(block);
#endif
}

} // namespace lightflow::cli
