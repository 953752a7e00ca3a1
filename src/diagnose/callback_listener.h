#pragma once

#include <string>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "base/url.h"

namespace partner::diagnose {

// Receives the URL on which a sign-in ends, either from the browser or pasted on standard input.
class CallbackListener {
public:
    CallbackListener() = default;
    CallbackListener(const CallbackListener&) = delete;
    CallbackListener& operator=(const CallbackListener&) = delete;
    ~CallbackListener();

    // The URI must be http on a loopback host. The listener never binds any other address.
    Result<> listen(const Url& redirect_uri);
    bool is_listening() const { return listener_ >= 0; }

    // Returns a URL or a request target, with its query string.
    Result<std::string> wait(Duration limit);

private:
    // Browsers open spare connections and leave them idle, so several are read at once.
    struct Input {
        int descriptor;
        std::string received{};
        bool ended = false;
    };

    std::optional<std::string> receive(Input& input) const;
    static std::optional<std::string> take_pasted(Input& input);
    std::optional<std::string> take_request(Input& connection) const;

    int listener_ = -1;
    std::string path_;
    std::vector<Input> inputs_;
};

} // namespace partner::diagnose
