#pragma once

#include <string_view>

namespace partner::html {

// Receives a rewritten page in order. Both methods accept an empty string.
class Output {
public:
    // These bytes belong to the current input, a snippet or a constant, so they need not be copied.
    virtual void refer(std::string_view bytes) = 0;
    // These bytes are valid only during the call.
    virtual void copy(std::string_view bytes) = 0;

protected:
    ~Output() = default;
};

} // namespace partner::html
