#include "account/flagpole.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"

namespace partner {

Result<Flag> read_flagpole(std::string_view body, std::string_view key) {
    const std::string text = decode_unicode(body);
    const auto document = Json::parse(text);
    if (!key.empty() && !document) {
        return Error{"the reply is " + document.error().message};
    }
    std::string_view word = text;
    if (!key.empty()) {
        word = (*document)[key].string().value_or("");
    } else if (document) {
        word = document->string().value_or("");
    }
    word = trim(word);
    if (equal_nocase(word, "RED")) {
        return Flag::red;
    }
    if (equal_nocase(word, "GREEN")) {
        return Flag::green;
    }
    if (key.empty()) {
        return Error{"the reply is neither RED nor GREEN; for a JSON object, add key=NAME"};
    }
    return Error{fmt::format("{} in the reply is neither RED nor GREEN", quote(key))};
}

} // namespace partner
