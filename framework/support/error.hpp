#pragma once

#include <lightflow/lightflow.hpp>

#include <stdexcept>
#include <string>

namespace lightflow {

/// A failure whose text is fit to show to the user.
class Error : public std::runtime_error {
public:
    explicit Error(const std::string& text, Status status = Status::failed)
        : std::runtime_error(text), status_(status) {}

    Status status() const { return status_; }

private:
    Status status_;
};

} // namespace lightflow
