#include "cube.hpp"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <atomic>

namespace lf::timing {
namespace {

// A page of bytes a slice: long enough to stream, and its block sums stay in the L2 cache.
constexpr int tile_pixels = 4096;

std::vector<SliceRange> divide_scan(int slices) {
    const int length = std::min((slices + 15) / 16, max_summed_slices);
    std::vector<SliceRange> blocks;
    for (int begin = 0; begin < slices; begin += length) {
        blocks.push_back({begin, std::min(begin + length, slices)});
    }
    return blocks;
}

std::vector<Candidate> candidates_in(std::int64_t first, int count, const float* scores,
                                     float least_score) {
    std::vector<Candidate> found;
    for (int p = 0; p < count; ++p) {
        if (scores[p] > least_score) {
            const std::int64_t group = (first + p) / group_size;
            if (found.empty() || found.back().group != group) {
                found.push_back({.group = group});
            }
            found.back().lanes |= 1U << (p % group_size);
            found.back().score = std::max(found.back().score, scores[p]);
        }
    }
    return found;
}

} // namespace

Cube::Cube(const GateStack& stack)
    : counts_(stack.counts), start_(counts_.bytes()), slice_stride_(counts_.strides()[0]),
      slices_(static_cast<int>(stack.slices())), width_(stack.width()),
      pixels_(stack.height() * stack.width()) {
    if (stack.reversed) {
        start_ += (slices_ - 1) * slice_stride_;
        slice_stride_ = -slice_stride_;
    }
}

bool Cube::direct(std::int64_t first, int count) const {
    const std::int64_t bytes = element_bytes(counts_.element());
    return first + count <= pixels_ && counts_.strides()[2] == bytes &&
           counts_.strides()[1] == width_ * bytes && slice_stride_ % bytes == 0;
}

std::ptrdiff_t Cube::offset_of(std::int64_t pixel) const {
    return pixel / width_ * counts_.strides()[1] + pixel % width_ * counts_.strides()[2];
}

void Cube::load(std::int64_t group, Rescale rescale, TraceGroup& traces) const {
    const std::int64_t first = group * group_size;
    float* totals = traces.totals.data();
    visit_element(counts_.element(), [&]<class T>(T) {
        const std::ptrdiff_t stride = slice_stride_ / static_cast<std::ptrdiff_t>(sizeof(T));
        if constexpr (requires(const T* data) { accumulate(data, 0, 0, rescale, totals); }) {
            if (direct(first, group_size)) {
                accumulate(at<T>(0, first), stride, slices_, rescale, totals);
                return;
            }
        }
        // Each value is staged where its total will go.
        float* staged = totals + group_size;
        for (int lane = 0; lane < group_size; ++lane) {
            const T* values = first + lane < pixels_ ? at<T>(0, first + lane) : nullptr;
            for (int k = 0; k < slices_; ++k) {
                staged[k * group_size + lane] =
                    values != nullptr ? static_cast<float>(values[k * stride]) : 0;
            }
        }
        accumulate(staged, group_size, slices_, rescale, totals);
    });
}

void Cube::sum_block(std::int64_t first, int count, SliceRange block, float* sums) const {
    visit_element(counts_.element(), [&]<class T>(T) {
        const std::ptrdiff_t stride = slice_stride_ / static_cast<std::ptrdiff_t>(sizeof(T));
        const bool in_line = direct(first, count);
        if constexpr (requires(const T* data) { sum_slices(data, 0, 0, 0, sums); }) {
            if (in_line) {
                sum_slices(at<T>(block.begin, first), stride, block.size(), count, sums);
                return;
            }
        }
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
    tbb::enumerable_thread_specific<std::vector<float>> buffers((blocks.size() + 1) * tile_pixels);
    std::atomic<std::size_t> done = 0;
    tbb::parallel_for(std::size_t{0}, tiles.size(), [&](std::size_t tile) {
        const auto first = static_cast<std::int64_t>(tile) * tile_pixels;
        const auto count =
            static_cast<int>(std::min<std::int64_t>(tile_pixels, groups() * group_size - first));
        float* scores = buffers.local().data();
        float* sums = scores + tile_pixels;
        for (std::size_t b = 0; b < blocks.size(); ++b) {
            sum_block(first, count, blocks[b], sums + b * count);
        }
        score_unsteadiness({sums, shares.data(), static_cast<int>(blocks.size()), count},
                           rescale_total, least_total, scores);
        tiles[tile] = candidates_in(first, count, scores, least_score);
        progress.report(0.6 * static_cast<double>(++done) / static_cast<double>(tiles.size()));
    });

    std::vector<Candidate> all;
    for (const auto& tile : tiles) {
        all.insert(all.end(), tile.begin(), tile.end());
    }
    return all;
}

} // namespace lf::timing
