#pragma once

#include <fmt/core.h>

#include <array>
#include <chrono>
#include <ctime>
#include <string>

namespace lightflow {

using Clock = std::chrono::steady_clock;

inline double seconds(Clock::duration duration) {
    return std::chrono::duration<double>(duration).count();
}

/// "2030-01-31T12:00:00.000000000Z"
inline std::string iso_time(const std::timespec& time) {
    std::tm parts{};
    ::gmtime_r(&time.tv_sec, &parts);
    std::array<char, 64> text{};
    std::strftime(text.data(), text.size(), "%FT%T", &parts);
    return fmt::format("{}.{:09}Z", text.data(), time.tv_nsec);
}

} // namespace lightflow
