#pragma once

#include "nginx/runtime/ngx.h"

#include <array>

namespace partner::nginx::branding {

// Whether the path has the extension of audio, video or a download, and so is assumed not to be a page.
bool has_file_extension(const ngx_http_request_t* r);

// URLs without a file extension that this worker has recently found to be files. With this cache, a media
// player that seeks costs the origin one full transfer, and not one for each range.
class KnownFiles {
public:
    bool has(size_t url_hash) const { return hashes_[url_hash % hashes_.size()] == url_hash; }
    void record(size_t url_hash, bool is_file) {
        hashes_[url_hash % hashes_.size()] = is_file ? url_hash : 0;
    }

private:
    std::array<size_t, 1024> hashes_{};
};

// A 304 or 206 response cannot be branded, and only the response shows whether a URL is a page. So the
// conditional and Range headers are hidden from the origin and nginx, and applied later if it is not a page.
class HiddenConditions {
public:
    // Also hides Accept-Encoding from the origin, though not from nginx's gzip.
    void hide(ngx_http_request_t* r, const KnownFiles& files);
    // Call this in the header filter, for a response that is not branded.
    void apply(ngx_http_request_t* r, bool is_file, KnownFiles& files) const;

private:
    bool is_not_modified(const ngx_http_request_t* r) const;

    ngx_table_elt_t* if_none_match_ = nullptr;
    ngx_table_elt_t* if_modified_since_ = nullptr;
    ngx_table_elt_t* range_ = nullptr;
    size_t url_hash_ = 0; // It is set only for a request with a Range header.
};

} // namespace partner::nginx::branding
