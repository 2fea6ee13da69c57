// TIFF files as datasets: their pages, arranged as their description says.
#include "backends/backend.hpp"
#include "backends/tiff_description.hpp"
#include "backends/tiff_pages.hpp"
#include "formats/stacking.hpp"
#include "formats/text.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

namespace lf::camera {
namespace {

using Pages = std::vector<TiffPage>;

/// A stack over 4 GB has one directory, and the other pages' values follow the first's.
void add_implied_pages(Pages& pages, std::int64_t count, std::uint64_t file_size) {
    if (count <= std::ssize(pages)) {
        return;
    }
    TiffPage page = pages.front();
    const std::uint64_t page_bytes = checked_bytes(page.shape(), page.type.bytes);
    if (pages.size() > 1 || !page.plain_at || count > max_axis_length ||
        std::cmp_less((file_size - *page.plain_at) / page_bytes, count)) {
        refuse("is truncated: its description gives {} pages, and it has fewer", count);
    }
    while (std::ssize(pages) < count) {
        *page.plain_at += page_bytes;
        pages.push_back(page);
    }
}

/// The pages where they lie in the file, if they are plain, alike, aligned and evenly spaced.
std::optional<AnyArray> view_in_place(const Bytes& file, const Pages& pages) {
    const TiffPage& first = pages.front();
    const auto start = [&](std::size_t i) { return static_cast<std::int64_t>(*pages[i].plain_at); };
    const lf_element element = first.type.element();
    const std::int64_t bytes = element_bytes(element);
    for (std::size_t i = 0; i < pages.size(); ++i) {
        const TiffPage& page = pages[i];
        if (!page.plain_at || page.samples != 1 || page.shape() != first.shape() ||
            page.type.element() != element || page.type.bytes != bytes ||
            (page.type.big_endian && bytes > 1) || start(i) % bytes != 0 ||
            (i > 1 && start(i) - start(i - 1) != start(1) - start(0))) {
            return std::nullopt;
        }
    }
    return AnyArray(file.view.data() + start(0), element,
                    {std::ssize(pages), first.height, first.width}, file.owner,
                    {start(1) - start(0), first.width * bytes, bytes});
}

/// Up to four samples are colours, unless `as_stored`. More are slices.
Dataset open_page(const Bytes& file, const TiffPage& page, bool as_stored,
                  const ReadOptions& options) {
    if (as_stored || page.samples == 1 || page.samples > 4) {
        const char* axes = page.planar ? "tyx" : "yxt";
        return {.shape = page.shape(), .axes = page.samples > 1 ? axes : "", .load = [file, page] {
                    return read_tiff_page(file, page);
                }};
    }
    return {.shape = {page.height, page.width}, .load = [file, page, &options] {
                const AnyArray colours = read_tiff_page(file, page);
                return to_grey(page.planar ? transposed(colours, {1, 2, 0}) : colours,
                               options.mix_colours);
            }};
}

Dataset open_stack(const Bytes& file, const Pages& all, const PageStack& stack, bool as_stored,
                   const ReadOptions& options) {
    const auto pages = std::make_shared<Pages>();
    std::vector<std::string> names;
    for (const std::int64_t index : stack.pages) {
        pages->push_back(all[index]);
        names.push_back(fmt::format("page {}", index + 1));
    }
    const auto open = [file, pages, as_stored](std::size_t index, const ReadOptions& each) {
        return open_page(file, (*pages)[index], as_stored, each);
    };
    Dataset dataset = names.size() == 1 ? open(0, options) : stack_slices(names, open, options);
    if (names.size() > 1 && !as_stored) {
        if (const std::optional<AnyArray> view = view_in_place(file, *pages)) {
            dataset.load = [view] { return *view; };
        }
    }
    dataset.name = stack.name;
    dataset.metadata = stack.metadata;
    return dataset;
}

PageStack every_page(const Pages& pages) {
    PageStack stack{.pages = std::vector<std::int64_t>(pages.size())};
    std::iota(stack.pages.begin(), stack.pages.end(), 0);
    return stack;
}

/// tifffile cuts an array of any axis order into pages, and may take an axis of 3 for colours.
Dataset open_shaped(const Bytes& file, Pages pages, const TiffDescription& description,
                    const ReadOptions& options) {
    const Shape& shape = description.shape;
    const std::int64_t values = checked_bytes(shape, 1);
    const std::int64_t page_values = checked_bytes(pages[0].shape(), 1);
    // Other programs copy a description along with the pages that they crop or pick out.
    const bool fits = values % page_values == 0;
    if (fits && (pages.size() > 1 ||
                 file.view.size() / 2 > std::size_t(page_values * pages[0].type.bytes))) {
        add_implied_pages(pages, values / page_values, file.view.size());
    }
    Dataset plain = open_stack(file, pages, every_page(pages), false, options);
    const bool colour_stack = pages[0].samples > 1 && shape.size() > 3;
    if (!fits || values / page_values != std::ssize(pages) || colour_stack) {
        return plain;
    }
    if (plain.shape != shape) {
        plain.shape = shape;
        plain.load = [shape,
                      load = open_stack(file, pages, every_page(pages), true, options).load] {
            const AnyArray stored = load();
            return AnyArray(stored.bytes(), stored.element(), shape, stored.owner());
        };
    }
    plain.axes = description.axes.size() == shape.size() ? description.axes : "";
    return plain;
}

Datasets open_tiff(const Bytes& file, const ReadOptions& options) {
    TiffContents contents = scan_tiff(file.view);
    Pages& pages = contents.pages;
    TiffDescription description = parse_tiff_description(contents.description);
    if (!description.shape.empty()) {
        return {open_shaped(file, std::move(pages), description, options)};
    }
    if (description.spans_files && pages.size() > 1) {
        options.warn("it is one file of an OME set, and only its own pages are read");
    }
    std::int64_t described = 0;
    for (const PageStack& stack : description.stacks) {
        described = std::max(described, std::ranges::max(stack.pages) + 1);
    }
    add_implied_pages(pages, described, file.view.size());
    if (described > 0 && described < std::ssize(pages)) {
        options.warn(
            fmt::format("its description covers only {} of its {} pages", described, pages.size()));
    }
    if (description.stacks.empty()) {
        description.stacks = {every_page(pages)};
    }
    Datasets datasets;
    for (const PageStack& stack : description.stacks) {
        datasets.push_back(open_stack(file, pages, stack, false, options));
    }
    return datasets;
}

} // namespace
} // namespace lf::camera

void lightflow_camera_open_tiff(const lf::camera::Path& /*file*/, const lf::camera::Bytes& bytes,
                                const lf::camera::ReadOptions& options,
                                lf::camera::Datasets& datasets) {
    datasets = lf::camera::open_tiff(bytes, options);
}
