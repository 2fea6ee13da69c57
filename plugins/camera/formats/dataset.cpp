#include "formats/dataset.hpp"

#include <algorithm>
#include <cmath>

namespace lf::camera {
namespace {

struct Quantity {
    std::string_view name;
    std::optional<double> Metadata::*field;
};

constexpr std::array quantities{
    Quantity{"gate_step_ps", &Metadata::gate_step_ps},
    Quantity{"gate_width_ps", &Metadata::gate_width_ps},
    Quantity{"laser_period_ps", &Metadata::laser_period_ps},
    Quantity{"frames_per_slice", &Metadata::frames_per_slice},
    Quantity{"focal_length_mm", &Metadata::focal_length_mm},
    Quantity{"pixel_pitch_um", &Metadata::pixel_pitch_um},
};

const Quantity* find_quantity(std::string_view name) {
    const auto* found = std::ranges::find(quantities, name, &Quantity::name);
    return found == quantities.end() ? nullptr : found;
}

} // namespace

void Metadata::take(std::string_view name, double value) {
    const Quantity* quantity = find_quantity(name);
    if (quantity == nullptr || !std::isfinite(value)) {
        return;
    }
    if (value > 0 || (value < 0 && quantity->field == &Metadata::gate_step_ps)) {
        this->*quantity->field = value;
    }
}

bool Metadata::knows(std::string_view name) {
    return find_quantity(name) != nullptr;
}

void Metadata::override_with(const Metadata& other) {
    for (const Quantity& quantity : quantities) {
        if (other.*quantity.field) {
            this->*quantity.field = other.*quantity.field;
        }
    }
    for (const auto flag :
         {&Metadata::reversed, &Metadata::histogram, &Metadata::pile_up_corrected}) {
        if (other.*flag) {
            this->*flag = other.*flag;
        }
    }
}

} // namespace lf::camera
