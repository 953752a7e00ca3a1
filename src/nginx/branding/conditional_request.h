#pragma once

#include "nginx/runtime/ngx.h"

#include <array>

namespace partner::nginx::branding {

// Whether the path ends like a podcast, a video or a download, and so is taken not to be a page.
bool names_a_file(const ngx_http_request_t* r);

// The URLs that this worker has lately found to be files, though their paths do not say so. With it, a player
// that seeks costs the origin one whole transfer, and not one for each range.
class KnownFiles {
public:
    bool has(size_t url_hash) const { return hashes_[url_hash % hashes_.size()] == url_hash; }
    void note(size_t url_hash, bool is_file) { hashes_[url_hash % hashes_.size()] = is_file ? url_hash : 0; }

private:
    std::array<size_t, 1024> hashes_{};
};

// A page cannot be wrapped from a 304 or a 206, and whether a request is for a page shows only in its answer.
// So its conditions and its range are kept from the origin and from nginx, and applied late if it was not.
class HiddenConditions {
public:
    // Also hides Accept-Encoding from the origin, though not from nginx's gzip.
    void hide(ngx_http_request_t* r, const KnownFiles& files);
    // In the header filter, for an answer that is not wrapped.
    void apply(ngx_http_request_t* r, bool is_file, KnownFiles& files) const;

private:
    bool is_not_modified(const ngx_http_request_t* r) const;

    ngx_table_elt_t* if_none_match_ = nullptr;
    ngx_table_elt_t* if_modified_since_ = nullptr;
    ngx_table_elt_t* range_ = nullptr;
    size_t url_hash_ = 0; // of a request with a range
};

} // namespace partner::nginx::branding
