#pragma once

#include "nginx/runtime/ngx.h"

#include "account/verifier.h"
#include "nginx/dials/watched_file.h"
#include "nginx/personalise/poller.h"
#include "nginx/runtime/metrics.h"

namespace partner::nginx::personalise {

struct KeySettings {
    std::string url;
    Duration interval = 1h;
    std::string file;
    std::string file_defined_at;
};

// An issuer's key set: the last that was fetched, or read from a changed jwks_file. Its text is in
// shared memory, and each worker makes its own keys from that.
class KeySource {
public:
    struct Status {
        size_t keys;
        Time taken_at;
        uint64_t fetches;
        uint64_t failed_fetches;
    };

    // While the configuration loads. `call` holds the timeout and the TLS settings.
    KeySource(ngx_conf_t* cf, const std::string& issuer, KeySettings settings, const HttpRequest& call);

    void start();
    void stop() { poller_.reset(); }

    // Hands the verifier the present keys, if it does not have them yet.
    void update(AccountVerifier& verifier);
    // Fetches the set early, because a token names a key that it does not have.
    void refetch();

    Status status() const;

private:
    struct Shared;

    dials::FileVersion read_first_version(ngx_conf_t* cf) const;
    void attach(ngx_slab_pool_t& slab, const dials::FileVersion& file);
    bool is_new_in_file(std::string_view text);
    bool publish(std::string_view text, size_t keys);
    bool use_key_set(const Result<std::string>& text, std::string_view source);
    Duration receive(HttpOutcome outcome);
    void check_file();

    std::string subject_; // for messages
    KeySettings settings_;
    HttpRequest request_;
    ngx_slab_pool_t* slab_ = nullptr;
    Shared* shared_ = nullptr;
    uint64_t generation_ = 0;
    std::optional<Poller> poller_;
    Timer file_timer_{Timer::Kind::background, [this] { check_file(); }};
};

} // namespace partner::nginx::personalise
