#pragma once

#include <doctest/doctest.h>

#include <stdexcept>
#include <string>
#include <string_view>

namespace lf::camera::test {

/// An NPY file with this dictionary and data.
inline std::string npy(std::string dictionary, std::string_view data) {
    dictionary.resize(117, ' ');
    return std::string("\x93NUMPY\x01\x00\x76\x00", 10) + dictionary + '\n' + std::string(data);
}

/// An NPY file of bytes in C order.
inline std::string npy_of_bytes(const std::string& shape, std::string_view data) {
    return npy("{'descr': '|u1', 'fortran_order': False, 'shape': (" + shape + "), }", data);
}

/// The text of the error that `body` throws.
template <class Body>
std::string error_of(const Body& body) {
    try {
        body();
    } catch (const std::runtime_error& error) {
        return error.what();
    }
    return "no error";
}

} // namespace lf::camera::test

#define CHECK_REFUSED(expression, text)                                                            \
    CHECK(lf::camera::test::error_of([&] { (void)(expression); }).c_str() ==                       \
          doctest::Contains(text))
