#pragma once

#include <string_view>

namespace partner::html {

// Where a rewritten page goes, in order. Either call may be given no bytes.
class Output {
public:
    // Bytes of the present input, of a snippet or of a constant, which need no copy.
    virtual void refer(std::string_view bytes) = 0;
    // Bytes that are gone once the call returns.
    virtual void copy(std::string_view bytes) = 0;

protected:
    ~Output() = default;
};

} // namespace partner::html
