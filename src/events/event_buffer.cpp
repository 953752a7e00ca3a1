#include "events/event_buffer.h"

#include <algorithm>
#include <utility>

namespace partner::report {

EventBuffer::EventBuffer(std::string_view id_seed, size_t capacity, Write write, Count count)
    : encoder_(id_seed), capacity_(capacity), write_(std::move(write)), count_(std::move(count)) {}

void EventBuffer::add(const Event& event) {
    const size_t before = lines_.size();
    encoder_.append(lines_, event);
    if (lines_.size() > capacity_) {
        flush_first(before);
    }
    ++line_count_;
}

void EventBuffer::flush_first(size_t size) {
    if (size == 0) {
        return;
    }
    // A partial line has to be ended first, or it would damage the next line too.
    if (partial_line_ && write_("\n") != 0) {
        partial_line_ = false;
    }
    std::string_view sent;
    if (!partial_line_) {
        sent = {lines_.data(), write_({lines_.data(), size})};
        partial_line_ = !sent.empty() && !sent.ends_with('\n');
    }

    const uint64_t lines = std::exchange(line_count_, 0);
    const uint64_t written =
        sent.size() == size ? lines : static_cast<uint64_t>(std::ranges::count(sent, '\n'));
    lines_.erase(0, size);
    count_(written, lines - written);
}

} // namespace partner::report
