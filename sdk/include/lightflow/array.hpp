#pragma once

#include <lightflow/element.hpp>
#include <lightflow/owner.hpp>

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <stdexcept>
#include <vector>

namespace lf {

using Shape = std::vector<std::int64_t>;

/// An immutable n-dimensional array of any element type and strides. Copies share the elements.
class AnyArray {
public:
    /// An absent array, which a message leaves out.
    AnyArray() = default;

    /// Views memory that `owner` keeps alive. Strides are in bytes; none means C order.
    AnyArray(const void* data, lf_element element, Shape shape, Owner owner, Shape strides = {})
        : data_(static_cast<const std::byte*>(data)), element_(element), shape_(std::move(shape)),
          strides_(std::move(strides)), owner_(std::move(owner)) {
        if (strides_.empty()) {
            strides_ = c_order_strides();
        }
        if (shape_.size() > LF_MAX_RANK || strides_.size() != shape_.size()) {
            throw std::invalid_argument("an array has at most 8 axes, and one stride an axis");
        }
    }

    /// Takes over `values`, in C order. No shape means one axis.
    template <class T>
    explicit AnyArray(std::vector<T> values, Shape shape = {}) {
        const auto count = static_cast<std::int64_t>(values.size());
        auto [owner, kept] = Owner::make<std::vector<T>>(std::move(values));
        *this = AnyArray(kept->data(), element_of<T>(),
                         shape.empty() ? Shape{count} : std::move(shape), std::move(owner));
        if (size() != kept->size()) {
            throw std::invalid_argument("an array's shape does not match its number of values");
        }
    }

    bool present() const { return element_ != 0; }
    const std::byte* bytes() const { return data_; }
    lf_element element() const { return element_; }
    std::size_t rank() const { return shape_.size(); }
    const Shape& shape() const { return shape_; }
    const Shape& strides() const { return strides_; }
    const Owner& owner() const { return owner_; }
    bool empty() const { return size() == 0; }

    std::size_t size() const {
        std::size_t count = present() ? 1 : 0;
        for (const std::int64_t extent : shape_) {
            count *= static_cast<std::size_t>(extent);
        }
        return count;
    }

    /// Whether the elements lie in C order without gaps.
    bool contiguous() const { return empty() || strides_ == c_order_strides(); }

    /// Writes the elements to `out` in C order, converted to T.
    template <class T>
    void copy_to(T* out) const {
        if (!empty()) {
            visit_element(element_, [&]<class From>(From) { copy_axis<From>(0, data_, out); });
        }
    }

private:
    Shape c_order_strides() const {
        Shape strides(shape_.size());
        std::int64_t stride = element_bytes(element_);
        for (std::size_t axis = shape_.size(); axis-- > 0;) {
            strides[axis] = stride;
            stride *= shape_[axis];
        }
        return strides;
    }

    template <class From, class T>
    void copy_axis(std::size_t axis, const std::byte* from, T*& out) const {
        const std::int64_t extent = axis < rank() ? shape_[axis] : 1;
        const std::int64_t stride = axis < rank() ? strides_[axis] : 0;
        if (std::is_same_v<From, T> && axis + 1 == rank() && stride == sizeof(T)) {
            std::memcpy(out, from, extent * stride);
            out += extent;
            return;
        }
        for (std::int64_t i = 0; i < extent; ++i) {
            if (axis + 1 < rank()) {
                copy_axis<From>(axis + 1, from + i * stride, out);
            } else {
                From value;
                std::memcpy(&value, from + i * stride, sizeof value);
                *out++ = static_cast<T>(+value);
            }
        }
    }

    const std::byte* data_ = nullptr;
    lf_element element_ = 0;
    Shape shape_;
    Shape strides_;
    Owner owner_;
};

/// An immutable array of T in C order, which reads like a vector. Copies share the elements.
template <class T>
class Array : public AnyArray {
public:
    Array() = default;

    /// Takes over `values`. No shape means one axis.
    Array(std::vector<T> values, Shape shape = {})
        : AnyArray(std::move(values), std::move(shape)) {}

    /// Shares the elements of `array` if they are of type T and in C order, and converts otherwise.
    explicit Array(const AnyArray& array) : AnyArray(usable(array) ? array : converted(array)) {}

    const T* data() const { return reinterpret_cast<const T*>(bytes()); }
    const T* begin() const { return data(); }
    const T* end() const { return data() + size(); }
    const T& operator[](std::size_t index) const { return data()[index]; }

    /// An element of an array with two axes.
    const T& operator()(std::int64_t row, std::int64_t column) const {
        return data()[row * shape()[1] + column];
    }

private:
    static bool usable(const AnyArray& array) {
        return !array.present() || (array.element() == element_of<T>() && array.contiguous());
    }
    static AnyArray converted(const AnyArray& array) {
        std::vector<T> values(array.size());
        array.copy_to(values.data());
        return AnyArray(std::move(values), array.shape());
    }
};

/// The entries of a one-axis array at `indices`. An absent array stays absent.
template <class T>
Array<T> select(const Array<T>& array, const std::vector<std::size_t>& indices) {
    if (!array.present()) {
        return {};
    }
    std::vector<T> values(indices.size());
    std::ranges::transform(indices, values.begin(), [&](std::size_t i) { return array[i]; });
    return values;
}

} // namespace lf
