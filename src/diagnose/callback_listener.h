#pragma once

#include <string>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "base/url.h"

namespace partner::diagnose {

// Takes the address that a sign-in ends on: from the browser itself, or pasted on standard input.
class CallbackWait {
public:
    CallbackWait() = default;
    CallbackWait(const CallbackWait&) = delete;
    CallbackWait& operator=(const CallbackWait&) = delete;
    ~CallbackWait();

    // The URI must be http, on a loopback host. Nothing but loopback is ever bound.
    Result<> listen(const Url& redirect_uri);
    bool is_listening() const { return listener_ >= 0; }

    // A URL or a request's target, with its query.
    Result<std::string> wait(Duration limit);

private:
    // Browsers open spare connections and leave them idle, so several are read at once.
    struct Source {
        int descriptor;
        std::string received{};
        bool ended = false;
    };

    static std::optional<std::string> take_pasted(Source& input);
    std::optional<std::string> take_request(Source& connection) const;

    int listener_ = -1;
    std::string path_;
    std::vector<Source> sources_;
};

} // namespace partner::diagnose
