#include "events/event_buffer.h"

#include <algorithm>
#include <utility>

namespace partner::report {

EventBuffer::EventBuffer(std::string_view id_seed, size_t capacity, Write write, Count count)
    : encoder_(id_seed), capacity_(capacity), write_(std::move(write)), count_(std::move(count)) {}

void EventBuffer::add(const Event& event) {
    const size_t before = lines_.size();
    try {
        encoder_.append(lines_, event);
    } catch (...) {
        lines_.resize(before);
        throw;
    }
    if (lines_.size() > capacity_) {
        flush_first(before);
    }
    ++line_count_;
}

void EventBuffer::flush() {
    flush_first(lines_.size());
}

void EventBuffer::flush_first(size_t size) {
    if (size == 0) {
        return;
    }
    torn_ = torn_ && write_("\n") == 0;
    const std::string_view sent(lines_.data(), torn_ ? 0 : write_({lines_.data(), size}));
    torn_ = torn_ || (!sent.empty() && !sent.ends_with('\n'));

    const uint64_t lines = std::exchange(line_count_, 0);
    const uint64_t written =
        sent.size() == size ? lines : static_cast<uint64_t>(std::count(sent.begin(), sent.end(), '\n'));
    lines_.erase(0, size);
    count_(written, lines - written);
}

} // namespace partner::report
