#pragma once

#include "nginx/runtime/ngx.h"

#include <optional>

#include "html/page_rewriter.h"
#include "nginx/branding/chain_writer.h"
#include "nginx/branding/inflater.h"
#include "nginx/runtime/timer.h"

namespace partner::nginx::branding {

// One page on its way through the body filter.
class PageBody {
public:
    // Make it while the answer still has the origin's Content-Length.
    PageBody(ngx_http_request_t* r, ngx_http_output_body_filter_pt next, html::PageFacts facts,
             html::Additions additions, bool gzipped);

    ngx_int_t filter(ngx_chain_t* in);

private:
    bool take_next();
    void rewrite(ngx_buf_t& buffer, uint64_t following);
    void watch_for_pause();
    void on_pause();

    ngx_http_request_t* r_;
    ngx_http_output_body_filter_pt next_;
    ChainWriter writer_;
    html::PageRewriter rewriter_;
    std::optional<Inflater> inflater_;
    std::optional<Timer> pause_;
    ngx_chain_t* waiting_ = nullptr;
    uint64_t waiting_size_ = 0;
    off_t unreceived_; // of the announced length; negative if there is none
    bool ended_ = false;
};

} // namespace partner::nginx::branding
