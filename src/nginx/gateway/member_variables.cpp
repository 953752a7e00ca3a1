#include "nginx/gateway/member_variables.h"

#include <algorithm>

namespace partner::nginx {
namespace {

ptrdiff_t count_cached_variables(const ngx_http_request_t* r) {
    const auto all = variables_of(r);
    return std::count_if(all.begin(), all.end(), [](const ngx_http_variable_value_t& value) {
        return value.valid != 0 && value.no_cacheable == 0;
    });
}

} // namespace

void MemberVariables::note_read(const ngx_http_request_t* r, Read read) {
    if (in_limits_) {
        if (limit_reads_.empty()) {
            cached_before_limits_ = count_cached_variables(r);
        }
        limit_reads_.push_back(read);
        return;
    }
    const auto position = static_cast<size_t>(std::find(reads_.begin(), reads_.end(), read) - reads_.begin());
    if (position == reads_.size()) {
        reads_.push_back(read);
    }
    extent_ = std::max(extent_, position + 1);
}

// If the key came through a "map", nginx has cached the result, and can use it again without asking us.
void MemberVariables::end_limits(const ngx_http_request_t* r) {
    in_limits_ = false;
    if (!limit_reads_.empty() && count_cached_variables(r) != cached_before_limits_) {
        for (const Read& read : limit_reads_) {
            note_read(r, read);
        }
    }
    limit_reads_.clear();
}

} // namespace partner::nginx
