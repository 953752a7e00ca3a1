#include "diagnose/config_line.h"

#include <algorithm>

#include "base/text.h"
#include "diagnose/transcript.h"

namespace partner::diagnose {
namespace {

std::string word(std::string_view value) {
    const auto is_plain = [](char c) { return is_alnum(c) || contains("_-.:/@=?&%+,~", {&c, 1}); };
    if (!value.empty() && std::all_of(value.begin(), value.end(), is_plain)) {
        return std::string(value);
    }
    std::string quoted = "\"";
    for (const char c : value) {
        quoted.append(c == '"' || c == '\\' ? 1 : 0, '\\').push_back(c);
    }
    return quoted + "\"";
}

} // namespace

Block::Block(std::string_view name) : text_(concat({"partner ", word(name), " {\n"})) {}

void Block::add(std::string_view setting, const std::vector<std::string>& values) {
    if (values.empty() || values.front().empty()) {
        return;
    }
    std::vector<std::string> words(values.size());
    std::transform(values.begin(), values.end(), words.begin(), word);
    text_ += concat({"    ", column(setting, 19), join(words, " "), ";\n"});
}

} // namespace partner::diagnose
