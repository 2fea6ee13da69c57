#include "cube.hpp"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <atomic>

namespace lf::timing {
namespace {

// A page of bytes a slice: long enough to stream, and its block sums stay in the L2 cache.
constexpr int tile_pixels = 4096;
constexpr int block_stride = tile_pixels + 32; // Puts the blocks in different cache sets.

std::vector<SliceRange> divide_scan(int slices) {
    constexpr int wanted_blocks = 16;
    const int length = std::min((slices + wanted_blocks - 1) / wanted_blocks, max_summed_slices);
    std::vector<SliceRange> blocks;
    for (int begin = 0; begin < slices; begin += length) {
        blocks.push_back({begin, std::min(begin + length, slices)});
    }
    return blocks;
}

std::vector<Candidate> candidates_in(std::int64_t first, int count, const float* scores,
                                     float least_score) {
    std::vector<Candidate> found;
    for (int p = 0; p < count; p += group_size) {
        float highest = 0;
#pragma omp simd reduction(max : highest)
        for (int lane = 0; lane < group_size; ++lane) {
            highest = std::max(highest, scores[p + lane]);
        }
        if (highest > least_score) {
            found.push_back({.group = (first + p) / group_size, .score = highest});
            for (int lane = 0; lane < group_size; ++lane) {
                found.back().lanes |= (scores[p + lane] > least_score ? 1U : 0U) << lane;
            }
        }
    }
    return found;
}

} // namespace

Cube::Cube(const GateStack& stack, SliceRange range)
    : counts_(stack.counts), start_(counts_.bytes()), slice_stride_(counts_.strides()[0]),
      slices_(range.size()), width_(stack.width()), pixels_(stack.height() * stack.width()) {
    if (stack.reversed) {
        start_ += (stack.slices() - 1) * slice_stride_;
        slice_stride_ = -slice_stride_;
    }
    start_ += range.begin * slice_stride_;
}

bool Cube::direct(std::int64_t first, int count) const {
    const std::int64_t bytes = element_bytes(counts_.element());
    return first + count <= pixels_ && counts_.strides()[2] == bytes &&
           counts_.strides()[1] == width_ * bytes && slice_stride_ % bytes == 0;
}

std::ptrdiff_t Cube::offset_of(std::int64_t pixel) const {
    return pixel / width_ * counts_.strides()[1] + pixel % width_ * counts_.strides()[2];
}

template <class T, class Staged>
void Cube::copy_groups(std::span<const Candidate> groups, Staged* out) const {
    const std::ptrdiff_t group_values = std::ptrdiff_t{group_size} * slices_;
    const std::ptrdiff_t stride = slice_stride_ / static_cast<std::ptrdiff_t>(sizeof(T));
    const int count = static_cast<int>(groups.size());
    if (std::is_same_v<T, Staged> && direct(groups.back().group * group_size, group_size)) {
        const T* image = at<T>(0, 0);
        const int ahead = Stage::most_groups / count + 1; // Keeps the memory busy.
        for (int k = 0, slices = slices_; k < slices; ++k, image += stride) {
            const T* later = image + std::min(ahead, slices - 1 - k) * stride;
            for (int g = 0; g < count; ++g) {
                const std::int64_t first = groups[g].group * group_size;
                __builtin_prefetch(later + first);
                std::memcpy(out + g * group_values + k * group_size, image + first,
                            sizeof(T) * group_size);
            }
        }
        return;
    }
    for (int p = 0; p < count * group_size; ++p) {
        const std::int64_t pixel = groups[p / group_size].group * group_size + p % group_size;
        const T* values = pixel < pixels_ ? at<T>(0, pixel) : nullptr;
        Staged* trace = out + p / group_size * group_values + p % group_size;
        for (int k = 0; k < slices_; ++k) {
            trace[k * group_size] = values != nullptr ? static_cast<Staged>(values[k * stride]) : 0;
        }
    }
}

template <class T, class Staged>
const Staged* Cube::staged(std::span<const Candidate> wanted, Stage& stage) const {
    const std::size_t group_bytes = sizeof(Staged) * group_size * slices_;
    auto found = std::ranges::find(stage.groups, wanted.front().group, &Candidate::group);
    if (found == stage.groups.end()) {
        const std::size_t count =
            std::clamp<std::size_t>(Stage::most_bytes / group_bytes, 1, Stage::most_groups);
        stage.groups.assign(wanted.begin(), wanted.begin() + std::min(count, wanted.size()));
        stage.bytes.resize(std::max(stage.bytes.size(), group_bytes * stage.groups.size()));
        copy_groups<T>(stage.groups, reinterpret_cast<Staged*>(stage.bytes.data()));
        found = stage.groups.begin();
    }
    return reinterpret_cast<Staged*>(&stage.bytes[(found - stage.groups.begin()) * group_bytes]);
}

void Cube::load(std::span<const Candidate> wanted, Rescale rescale, bool without_specks,
                Stage& stage, TraceGroup& traces) const {
    visit_element(counts_.element(), [&]<class T>(T) {
        const auto run = [&]<class Staged>(Kernels::Accumulate<Staged> accumulate) {
            accumulate(staged<T, Staged>(wanted, stage), group_size, slices_, rescale,
                       without_specks, traces.totals.data());
        };
        if constexpr (std::is_same_v<T, std::uint8_t>) {
            run(kernels().accumulate_bytes);
        } else if constexpr (std::is_same_v<T, std::uint16_t>) {
            run(kernels().accumulate_words);
        } else {
            run(kernels().accumulate_floats);
        }
    });
}

void Cube::sum_block(std::int64_t first, int count, SliceRange block, float* sums) const {
    const bool in_line = direct(first, count);
    if (in_line && counts_.element() == LF_UINT8) {
        kernels().sum_bytes(at<std::uint8_t>(block.begin, first), slice_stride_, block.size(),
                            count, sums);
        return;
    }
    if (in_line && counts_.element() == LF_UINT16) {
        kernels().sum_words(at<std::uint16_t>(block.begin, first), slice_stride_ / 2, block.size(),
                            count, sums);
        return;
    }
    visit_element(counts_.element(), [&]<class T>(T) {
        const std::ptrdiff_t stride = slice_stride_ / static_cast<std::ptrdiff_t>(sizeof(T));
        std::fill_n(sums, count, 0.0F);
        if (in_line) {
            for (int k = block.begin; k < block.end; ++k) {
                const T* values = at<T>(k, first);
                for (int p = 0; p < count; ++p) {
                    sums[p] += static_cast<float>(values[p]);
                }
            }
            return;
        }
        for (int p = 0; p < count && first + p < pixels_; ++p) {
            const T* values = at<T>(block.begin, first + p);
            for (int k = 0; k < block.size(); ++k) {
                sums[p] += static_cast<float>(values[k * stride]);
            }
        }
    });
}

std::vector<Candidate> Cube::find_unsteady(Rescale rescale, float dark, float least_score,
                                           const Progress& progress) const {
    const std::vector<SliceRange> blocks = divide_scan(slices_);
    const auto slices = static_cast<float>(slices_);
    std::vector<float> shares;
    shares.reserve(blocks.size());
    for (const SliceRange block : blocks) {
        shares.push_back(static_cast<float>(block.size()) / slices);
    }
    const Rescale rescale_total{rescale.factor, rescale.addend * slices};
    const float least_total = std::max(1.0F, 0.5F * dark * slices);

    std::vector<std::vector<Candidate>> tiles((pixels_ + tile_pixels - 1) / tile_pixels);
    tbb::enumerable_thread_specific<GroupValues> buffers((blocks.size() + 1) * block_stride);
    std::atomic<std::size_t> done = 0;
    tbb::parallel_for(std::size_t{0}, tiles.size(), [&](std::size_t tile) {
        const auto first = static_cast<std::int64_t>(tile) * tile_pixels;
        const auto count =
            static_cast<int>(std::min<std::int64_t>(tile_pixels, groups() * group_size - first));
        float* scores = buffers.local().data();
        float* sums = scores + block_stride;
        for (std::size_t b = 0; b < blocks.size(); ++b) {
            sum_block(first, count, blocks[b], sums + b * block_stride);
        }
        kernels().score_unsteadiness(
            {sums, shares.data(), static_cast<int>(blocks.size()), block_stride, count},
            rescale_total, least_total, scores);
        tiles[tile] = candidates_in(first, count, scores, least_score);
        progress.report(search_share * static_cast<double>(++done) /
                        static_cast<double>(tiles.size()));
    });

    std::vector<Candidate> all;
    for (const auto& tile : tiles) {
        all.insert(all.end(), tile.begin(), tile.end());
    }
    return all;
}

} // namespace lf::timing
