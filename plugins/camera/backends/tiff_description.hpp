// What ImageJ, OME and tifffile say about a file's pages, in the first page's description.
#pragma once

#include "formats/dataset.hpp"

namespace lf::camera {

/// Pages that make one capture.
struct PageStack {
    std::string name; ///< Such as "c1", if there are several.
    std::vector<std::int64_t> pages;
    Metadata metadata;
};

struct TiffDescription {
    std::vector<PageStack> stacks; ///< From ImageJ and OME.
    Shape shape;                   ///< From tifffile: of the array that it was given.
    std::string axes;              ///< Of `shape`, if stated.
    bool spans_files = false;      ///< The file is one of an OME set.
};

/// Empty for a description that is none of these. Throws if one contradicts itself.
TiffDescription parse_tiff_description(std::string_view text);

} // namespace lf::camera
