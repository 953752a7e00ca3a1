#pragma once

#include "nginx/runtime/ngx.h"

#include <string>

#include "gate/jar.h"
#include "gate/site.h"
#include "nginx/runtime/pool.h"

namespace partner::nginx {

// What the gate knows of one request. It belongs to the main request, and survives internal redirects.
struct Visit {
    explicit Visit(ngx_pool_t* pool) : memory(pool), jar(memory) {}

    PoolMemory memory;
    gate::Jar jar;

    std::string_view reason; // $partner_reason; a word that outlives the request
    const gate::Partner* partner = nullptr;

    // Set, with `partner`, while the request stands admitted.
    const gate::Session* session = nullptr;
    std::string_view content;
    std::string_view path; // decoded and normalised, as first admitted
    bool branding = true;

    // The gateway answered, or error_page in its place. Such an answer goes out no-store.
    bool answered = false;

    // The rest is the gate's own.
    const gate::Access* admitted_by = nullptr;
    bool must_be_private = false;
    // For the origin of a gated location, where the path as sent could mean something else to it.
    std::string_view plain_target;
    // Our own page, in case the error_page that replaces it turns out to be gated.
    ngx_uint_t refusal_status = 0;
    std::string_view refusal_page;
};

Visit* find_visit(ngx_http_request_t* r);
Visit& visit_of(ngx_http_request_t* r);

// The visit, if the request has passed the gate.
inline const Visit* admitted_visit(ngx_http_request_t* r) {
    const Visit* visit = find_visit(r);
    return visit != nullptr && visit->session != nullptr ? visit : nullptr;
}

const gate::Jar& opened_jar(ngx_http_request_t* r);

// The browser's session with this partner, if it would pass the gate; for endpoints, which are not gated.
const gate::Session* live_session(ngx_http_request_t* r, const gate::Partner& partner);

// The scheme, host and port that browsers see: "https://content.example".
std::string public_origin(const ngx_http_request_t* r);

} // namespace partner::nginx
