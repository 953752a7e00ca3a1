#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace partner::diagnose {

// The text of a "partner" block, quoted so that nginx reads each value back as it was given.
class Block {
public:
    explicit Block(std::string_view name);

    // Adds nothing if there are no values, or the first is empty.
    void add(std::string_view setting, const std::vector<std::string>& values);

    std::string text() const { return text_ + "}"; }

private:
    std::string text_;
};

} // namespace partner::diagnose
