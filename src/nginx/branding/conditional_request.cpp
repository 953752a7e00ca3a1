#include "nginx/branding/conditional_request.h"

#include <algorithm>
#include <utility>

#include "nginx/runtime/headers.h"
#include "nginx/runtime/log.h"

namespace partner::nginx::branding {
namespace {

constexpr auto file_extensions = std::to_array<std::string_view>(
    {"7z",  "aac",  "avi", "avif", "bin", "csv", "dmg", "doc",  "docx", "epub", "exe",  "flac", "gif", "gz",
     "iso", "jpeg", "jpg", "m4a",  "m4b", "m4v", "mkv", "mov",  "mp3",  "mp4",  "oga",  "ogg",  "ogv", "opus",
     "pdf", "png",  "ppt", "pptx", "tar", "tgz", "wav", "webm", "webp", "xls",  "xlsx", "zip"});

// If-None-Match uses the weak comparison.
bool lists_etag(std::string_view list, std::string_view etag) {
    etag.remove_prefix(etag.starts_with("W/") ? 2 : 0);
    return list == "*" || list == etag || (etag.starts_with('"') && contains(list, etag));
}

} // namespace

bool has_file_extension(const ngx_http_request_t* r) {
    return r->exten.len > 0 &&
           std::any_of(file_extensions.begin(), file_extensions.end(),
                       [r](std::string_view known) { return equal_nocase(view(r->exten), known); });
}

void HiddenConditions::hide(ngx_http_request_t* r, const KnownFiles& files) {
    ngx_http_headers_in_t& in = r->headers_in;
    bool hides_conditions = in.if_none_match != nullptr || in.if_modified_since != nullptr;
    if (in.range != nullptr) {
        url_hash_ = std::hash<std::string>()(concat({view(in.server), view(r->uri), "?", view(r->args)}));
        // A branded page has no validator, so a request with If-Range is not for one.
        hides_conditions = in.if_range == nullptr && !files.has(url_hash_);
    }
    hides_conditions = hides_conditions && is_get_or_head(r) && !has_file_extension(r);
    if (hides_conditions) {
        debug_log(r->connection->log, "branding: conditional and Range headers are hidden from the origin");
        if_none_match_ = std::exchange(in.if_none_match, nullptr);
        if_modified_since_ = std::exchange(in.if_modified_since, nullptr);
        range_ = std::exchange(in.range, nullptr);
    }
    remove_request_headers(r, [hides_conditions](const ngx_table_elt_t& header) {
        return is_named(header, "Accept-Encoding") ||
               (hides_conditions && (is_named(header, "If-None-Match") ||
                                     is_named(header, "If-Modified-Since") || is_named(header, "Range")));
    });
}

bool HiddenConditions::is_not_modified(const ngx_http_request_t* r) const {
    if (if_none_match_ != nullptr) {
        return r->headers_out.etag != nullptr &&
               lists_etag(view(if_none_match_->value), view(r->headers_out.etag->value));
    }
    const ngx_http_core_loc_conf_t& core = core_location(r);
    const time_t modified = r->headers_out.last_modified_time;
    if (if_modified_since_ == nullptr || modified == -1 || core.if_modified_since == NGX_HTTP_IMS_OFF) {
        return false;
    }
    const time_t since = ngx_parse_http_time(if_modified_since_->value.data, if_modified_since_->value.len);
    return since == modified || (since > modified && core.if_modified_since == NGX_HTTP_IMS_BEFORE);
}

void HiddenConditions::apply(ngx_http_request_t* r, bool is_file, KnownFiles& files) const {
    ngx_http_headers_out_t& out = r->headers_out;
    if (url_hash_ != 0) {
        files.record(url_hash_, is_file);
    }
    if (out.status != NGX_HTTP_OK) {
        return;
    }
    if (is_not_modified(r)) {
        debug_log(r->connection->log, "branding: the hidden conditional headers give 304");
        out.status = NGX_HTTP_NOT_MODIFIED;
        out.status_line.len = 0;
        out.content_type.len = 0;
        ngx_http_clear_content_length(r);
        ngx_http_clear_accept_ranges(r);
        remove_response_header(r, "Content-Encoding");
        out.content_encoding = nullptr;
    } else if (range_ != nullptr) {
        debug_log(r->connection->log, "branding: the hidden Range header is restored");
        // nginx's range filter runs after ours, and handles a proxied response as it does for
        // proxy_force_ranges.
        r->headers_in.range = range_;
        if (!r->allow_ranges && r->upstream != nullptr) {
            remove_response_header(r, "Accept-Ranges");
            r->allow_ranges = 1;
            r->single_range = 1;
        }
    }
}

} // namespace partner::nginx::branding
