#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "events/event.h"

namespace partner::report {

// Gathers one process's events, and hands them on in whole lines, so that many processes can append to one
// file.
class EventBuffer {
public:
    // Writes all the bytes at once if it can, and says how many it wrote.
    using Write = std::function<size_t(std::string_view)>;
    using Count = std::function<void(uint64_t written, uint64_t dropped)>;

    // No write is longer than `capacity`, unless a single line is.
    EventBuffer(std::string_view id_seed, size_t capacity, Write write, Count count);

    void add(const Event& event);
    // What cannot be written is dropped: memory must not grow while a disk is full.
    void flush();

private:
    void flush_first(size_t size);

    EventEncoder encoder_;
    size_t capacity_;
    Write write_;
    Count count_;
    std::string lines_;
    uint64_t line_count_ = 0;
    bool torn_ = false; // the file ends in half a line of ours
};

} // namespace partner::report
