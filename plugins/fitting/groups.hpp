#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace lf::fitting {

/// Values in one array, group by group. Within a group they keep their order.
template <class T>
class Groups {
public:
    /// `value_of(i)` goes into the group `keys[i]`, or nowhere if that is negative.
    template <class ValueOf>
    Groups(std::span<const std::int32_t> keys, std::size_t count, ValueOf value_of) : ends_(count) {
        for (const std::int32_t key : keys) {
            if (key >= 0) {
                ++ends_[key];
            }
        }
        values_.resize(std::reduce(ends_.begin(), ends_.end()));
        // Each begins at its group's start, and moves up as the group is filled.
        std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), std::size_t{0});
        for (std::size_t i = 0; i < keys.size(); ++i) {
            if (keys[i] >= 0) {
                values_[ends_[keys[i]]++] = value_of(i);
            }
        }
    }

    std::size_t size() const { return ends_.size(); }
    const std::vector<T>& all() const { return values_; }
    std::span<const T> operator[](std::size_t group) const {
        return std::span(values_).first(ends_[group]).subspan(group > 0 ? ends_[group - 1] : 0);
    }

private:
    std::vector<T> values_;
    std::vector<std::size_t> ends_;
};

} // namespace lf::fitting
