#include "report/log/event.h"

#include "base/bytes.h"
#include "base/json.h"
#include "base/text.h"

namespace partner::report {
namespace {

constexpr std::string_view before_id = R"({"v":1,"id":")";
constexpr size_t time_digits = 12;
constexpr size_t seed_digits = 4;
constexpr size_t counter_digits = 16;

void write_hex(char* out, size_t digits, uint64_t value) {
    for (; digits-- > 0; value >>= 4) {
        out[digits] = "0123456789abcdef"[value & 0xf];
    }
}

void append_field(std::string& out, std::string_view before, std::string_view value) {
    if (!value.empty()) {
        out += before;
        append_json_string(out, value);
    }
}

} // namespace

EventEncoder::EventEncoder(std::string_view seed)
    : seed_high_(ByteReader(seed).integer(2)), counter_(ByteReader(seed.substr(2)).integer(8)) {}

void EventEncoder::set_time(Time time) {
    std::string id(time_digits + seed_digits + counter_digits, '0');
    write_hex(id.data(), time_digits, static_cast<uint64_t>(time.time_since_epoch().count()));
    write_hex(id.data() + time_digits, seed_digits, seed_high_);
    line_start_ = concat({before_id, id, R"(","time":")", format_time(time), R"(","type":")"});
    time_ = time;
}

void EventEncoder::append(std::string& out, const Event& event) {
    if (event.time != time_) {
        set_time(event.time);
    }
    write_hex(&line_start_[before_id.size() + time_digits + seed_digits], counter_digits, counter_++);
    out += line_start_;
    out += event_type_names[static_cast<size_t>(event.type)];
    out += '"';
    append_field(out, R"(,"partner":)", event.partner);
    append_field(out, R"(,"content":)", event.content);
    append_field(out, R"(,"path":)", event.path);
    append_field(out, R"(,"member":)", event.member);
    append_field(out, R"(,"target":)", event.target);
    append_field(out, R"(,"specialty":)", event.specialty);
    append_field(out, R"(,"seniority":)", event.seniority);
    append_field(out, R"(,"country":)", event.country);
    if (event.doctor) {
        out += *event.doctor ? R"(,"doctor":true)" : R"(,"doctor":false)";
    }
    if (!event.groups.empty()) {
        out += R"(,"groups":[)";
        for (const std::string_view group : event.groups) {
            append_json_string(out, group);
            out += ',';
        }
        out.back() = ']';
    }
    out += "}\n";
}

} // namespace partner::report
