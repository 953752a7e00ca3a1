#pragma once

#include "nginx/runtime/ngx.h"

#include "events/click.h"
#include "events/event_buffer.h"
#include "nginx/events/counters.h"
#include "nginx/runtime/log.h"
#include "nginx/runtime/timer.h"
#include "session/session.h"

namespace partner::nginx::events {

// One worker's end of the event log.
class LogWriter {
public:
    LogWriter(ngx_open_file_t& file, Counters& counters);

    void record(report::EventType type, const report::Page& page, const Session& session,
                std::string_view target = {});
    void flush();

private:
    size_t write(std::string_view bytes);
    void count(uint64_t written, uint64_t dropped);

    ngx_open_file_t& file_;
    Counters& counters_;
    report::EventBuffer buffer_;
    report::Event event_; // kept for the room in its list of groups
    Timer flush_timer_;
    ngx_err_t write_error_ = 0;
    ThrottledLog failures_;
};

} // namespace partner::nginx::events
