#include "loader/activity.hpp"

#include <array>
#include <atomic>

namespace lightflow {
namespace {

/// A thread's subject, where other threads can see it. Each has a cache line to itself.
struct alignas(64) Notice {
    std::atomic<bool> taken;
    std::atomic<const char*> subject;
};

std::array<Notice, 256> notices;
std::atomic<void (*)()> thread_preparation;

thread_local const char* own_subject = nullptr;

/// Holds a notice for the life of its thread, if one is free.
class NoticeHolder {
public:
    NoticeHolder() {
        if (const auto prepare = thread_preparation.load()) {
            prepare();
        }
        for (Notice& notice : notices) {
            if (!notice.taken.exchange(true)) {
                notice_ = &notice;
                break;
            }
        }
    }
    NoticeHolder(const NoticeHolder&) = delete;
    NoticeHolder& operator=(const NoticeHolder&) = delete;
    ~NoticeHolder() {
        if (notice_ != nullptr) {
            notice_->taken = false;
        }
    }

    void post(const char* subject) {
        if (notice_ != nullptr) {
            notice_->subject.store(subject, std::memory_order_release);
        }
    }

private:
    Notice* notice_ = nullptr;
};

void set_own_subject(const char* subject) {
    thread_local NoticeHolder holder;
    own_subject = subject;
    holder.post(subject);
}

} // namespace

Activity::Activity(const std::string& subject) : outer_(own_subject) {
    set_own_subject(subject.c_str());
}

Activity::~Activity() {
    set_own_subject(outer_);
}

const char* Activity::here() {
    return own_subject;
}

void Activity::everywhere(void (*visit)(const char* subject)) {
    for (const Notice& notice : notices) {
        if (const char* subject = notice.subject) {
            visit(subject);
        }
    }
}

void Activity::prepare_threads_with(void (*prepare)()) {
    thread_preparation = prepare;
}

} // namespace lightflow
