// Which of a file's arrays is meant, and which of its axes is time.
#pragma once

#include "formats/dataset.hpp"

namespace lf::camera {

/// Whether the dataset has `rank` axes, once spare ones of length 1 are dropped.
bool has_rank(const Dataset& dataset, std::size_t rank);

/// The dataset that the options name, or else the only one of that rank: 3 for a capture, 2 for an
/// image. The result has exactly that rank. Otherwise the error lists the choices.
Dataset choose_dataset(Datasets datasets, std::size_t rank, const ReadOptions& options);

/// Throws WrongCall unless `axes` is empty or an order of t, y and x.
void check_axes(const std::string& axes);

/// The order of a cube's axes, such as "yxt": from the call, the file or the shape. A guess comes
/// with a warning, and an unclear order is an error. docs/inputs.md has the rules.
std::string axis_order(const Dataset& cube, const ReadOptions& options);

} // namespace lf::camera
