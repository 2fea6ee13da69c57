// MATLAB's MAT files of versions 5 to 7, through matio. Version 7.3 is HDF5.
#include "backends/backend.hpp"
#include "formats/samples.hpp"
#include "formats/text.hpp"

#include <matio.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <memory>

namespace lf::camera {
namespace {

using MatFile = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

/// A top-level variable as it lies in the file.
struct MatElement {
    Bytes bytes;
    bool compressed = false;
    bool big_endian = false;
};

/// matio reports most failures only to its log.
std::string& matio_complaint() {
    thread_local std::string complaint;
    return complaint;
}

void require_mat(bool success) {
    const std::string complaint = std::exchange(matio_complaint(), "");
    if (!success || !complaint.empty()) {
        refuse("is a damaged MAT file{}{}", complaint.empty() ? "" : ": ", complaint);
    }
}

MatFile open_mat(const Path& file) {
    // NOLINTNEXTLINE(readability-non-const-parameter): matio's signature
    [[maybe_unused]] static const int once = Mat_LogInitFunc("", [](int level, char* text) {
        if (level <= MATIO_LOG_LEVEL_CRITICAL) {
            matio_complaint() = text;
        }
    });
    matio_complaint().clear();
    MatFile mat(Mat_Open(file.c_str(), MAT_ACC_RDONLY), Mat_Close);
    require_mat(mat != nullptr);
    return mat;
}

/// matio reads a truncated variable as zeros, so the lengths are checked here.
std::vector<MatElement> mat_elements(const Bytes& file) {
    constexpr std::size_t header_bytes = 128;
    const bool swapped = file.view[header_bytes - 2] == 'M';
    std::vector<MatElement> elements;
    std::string_view rest = file.view.substr(header_bytes);
    while (!rest.empty()) {
        std::array<std::uint32_t, 2> tag{};
        rest.remove_prefix(rest.copy(reinterpret_cast<char*>(tag.data()), sizeof tag));
        const std::uint32_t type = swapped ? __builtin_bswap32(tag[0]) : tag[0];
        const std::uint32_t size = swapped ? __builtin_bswap32(tag[1]) : tag[1];
        if (type == 0 && size == 0) {
            break; // Padding.
        }
        if (size == 0 || size > rest.size()) {
            refuse("is truncated within variable {}", elements.size() + 1);
        }
        elements.push_back({{rest.substr(0, size), file.owner}, type == MAT_T_COMPRESSED, swapped});
        rest.remove_prefix(size);
    }
    return elements;
}

/// The element's size unpacked. This tests the checksum, which matio stops short of.
std::uint64_t verified_size(const MatElement& element, const Progress& progress) {
    if (!element.compressed) {
        return element.bytes.view.size();
    }
    z_stream stream{.next_in = reinterpret_cast<const Bytef*>(element.bytes.view.data()),
                    .avail_in = static_cast<uInt>(element.bytes.view.size())};
    std::vector<Bytef> scratch(1 << 18);
    int status = inflateInit(&stream);
    while (status == Z_OK && !progress.cancelled()) {
        stream.next_out = scratch.data();
        stream.avail_out = scratch.size();
        status = inflate(&stream, Z_NO_FLUSH);
    }
    inflateEnd(&stream);
    progress.check();
    if (status != Z_STREAM_END) {
        refuse("is damaged: a compressed variable does not unpack");
    }
    return stream.total_out;
}

/// Whether the variable is of a numeric class, which is in the low byte of its flags.
bool is_numeric(const MatElement& element) {
    constexpr std::size_t tag_bytes = 8;
    const std::string_view bytes = element.bytes.view;
    std::array<char, 3 * tag_bytes> start{};
    if (element.compressed) {
        uLongf size = start.size();
        uncompress(reinterpret_cast<Bytef*>(start.data()), &size,
                   reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
    } else {
        bytes.copy(&start[tag_bytes], 2 * tag_bytes);
    }
    const char kind = start[2 * tag_bytes + (element.big_endian ? 3 : 0)];
    return kind >= MAT_C_DOUBLE && kind <= MAT_C_UINT64;
}

std::optional<lf_element> element_of_class(matio_classes kind) {
    constexpr std::array<lf_element, 10> elements{LF_FLOAT64, LF_FLOAT32, LF_INT8,  LF_UINT8,
                                                  LF_INT16,   LF_UINT16,  LF_INT32, LF_UINT32,
                                                  LF_INT64,   LF_UINT64};
    if (kind < MAT_C_DOUBLE || kind > MAT_C_UINT64) {
        return std::nullopt;
    }
    return elements[kind - MAT_C_DOUBLE];
}

Shape shape_of_variable(const matvar_t& variable) {
    return variable.dims == nullptr ? Shape{0}
                                    : Shape(variable.dims, variable.dims + variable.rank);
}

/// The way to an array: a variable, then a field at each level.
struct MatPlace {
    Path file;
    MatElement element;
    std::string variable;
    std::vector<int> steps;
};

matvar_t* field_of(matvar_t* parent, int index) {
    const bool has_fields = parent != nullptr && parent->data != nullptr;
    return has_fields ? Mat_VarGetStructFieldByIndex(parent, index, 0) : nullptr;
}

AnyArray load_variable(const MatPlace& place, const Shape& shape, lf_element element,
                       const Progress& progress) {
    const std::int64_t bytes = checked_bytes(shape, element_bytes(element));
    check_memory(shape, bytes);
    // A double may be stored in as little as a byte.
    if (std::cmp_less(verified_size(place.element, progress), checked_bytes(shape, 1))) {
        refuse("is damaged: \"{}\" is too short for {} values", place.variable, shape_text(shape));
    }
    const MatFile mat = open_mat(place.file);
    MatVariable whole(Mat_VarRead(mat.get(), place.variable.c_str()), Mat_VarFree);
    matvar_t* variable = whole.get();
    for (const int step : place.steps) {
        variable = field_of(variable, step);
    }
    require_mat(variable != nullptr && variable->data != nullptr && variable->isComplex == 0 &&
                element_of_class(variable->class_type) == element &&
                std::cmp_equal(variable->nbytes, bytes));
    return axes_reversed({variable->data, element, Shape(shape.rbegin(), shape.rend()),
                          Owner::make<MatVariable>(std::move(whole)).first});
}

void add_variable(matvar_t* variable, const std::string& name, const MatPlace& place,
                  const ReadOptions& options, Datasets& datasets) {
    constexpr std::size_t max_nesting = 8;
    const Shape shape = shape_of_variable(*variable);
    const bool one_struct = variable->class_type == MAT_C_STRUCT && shape == Shape{1, 1};
    if (one_struct && place.steps.size() < max_nesting) {
        for (int i = 0; std::cmp_less(i, Mat_VarGetNumberOfFields(variable)); ++i) {
            if (matvar_t* field = field_of(variable, i)) {
                MatPlace inner = place;
                inner.steps.push_back(i);
                add_variable(field, name + '/' + Mat_VarGetStructFieldnames(variable)[i], inner,
                             options, datasets);
            }
        }
        return;
    }
    Dataset dataset{.name = name, .shape = shape, .matlab = true};
    const std::optional<lf_element> element = element_of_class(variable->class_type);
    if (variable->isComplex != 0) {
        dataset.unreadable = "complex";
    } else if (!element) {
        dataset.unreadable = variable->class_type == MAT_C_CHAR ? "text" : "not a plain array";
    }
    dataset.load = [place, shape, element, &options] {
        return load_variable(place, shape, element.value(), options.progress);
    };
    datasets.push_back(std::move(dataset));
}

} // namespace
} // namespace lf::camera

void lightflow_camera_open_mat5(const lf::camera::Path& file, const lf::camera::Bytes& bytes,
                                const lf::camera::ReadOptions& options,
                                lf::camera::Datasets& datasets) {
    using namespace lf::camera;
    const std::vector<MatElement> elements = mat_elements(bytes);
    const MatFile mat = open_mat(file);
    for (const MatElement& element : elements) {
        // matio walks through a whole struct to list it, and may never return from a damaged one.
        if (!is_numeric(element)) {
            verified_size(element, options.progress);
        }
        const MatVariable variable(Mat_VarReadNextInfo(mat.get()), Mat_VarFree);
        require_mat(variable != nullptr);
        if (variable->name != nullptr && variable->name[0] != '\0') {
            add_variable(variable.get(), variable->name, {file, element, variable->name}, options,
                         datasets);
        }
    }
}
