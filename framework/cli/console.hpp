#pragma once

#include <lightflow/lightflow.hpp>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace lightflow::cli {

void print(std::string_view text);

/// Lines on standard error.
void print_note(std::string_view text);
void print_warning(std::string_view text);
void print_error(std::string_view text);

/// Shows a run: results on standard output, and the rest on standard error. On a terminal, a run
/// that takes a while gets a status line.
class Console final : public Observer {
public:
    Console(bool verbose, bool quiet);
    Console(const Console&) = delete;
    Console& operator=(const Console&) = delete;
    ~Console() override;

    void result(std::string_view text) override;
    void warning(std::string_view text) override;
    void info(std::string_view text) override;
    void progress(std::string_view node, double fraction) override;
    void item_done(std::string_view name) override;

private:
    void tick(const std::stop_token& stop);
    void erase_status();

    bool verbose_;
    std::mutex mutex_;
    std::string activity_;
    std::size_t items_done_ = 0;
    bool status_shown_ = false;
    std::jthread ticker_;
};

} // namespace lightflow::cli
