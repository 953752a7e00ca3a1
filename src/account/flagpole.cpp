#include "account/flagpole.h"

#include "base/encoding.h"
#include "base/json.h"
#include "base/text.h"

namespace partner {

Result<Flag> read_flagpole(std::string_view reply, std::string_view key) {
    const std::string text = decode_unicode(reply);
    const auto document = Json::parse(text);
    if (!key.empty() && !document) {
        return Error{"the reply is " + document.error().message};
    }
    const std::string_view word = trim(key.empty() ? (document ? document->string().value_or("") : text)
                                                   : (*document)[key].string().value_or(""));
    if (equal_nocase(word, "RED")) {
        return Flag::red;
    }
    if (equal_nocase(word, "GREEN")) {
        return Flag::green;
    }
    return Error{key.empty() ? "the reply is neither RED nor GREEN; for a JSON object, add key=NAME"
                             : fmt::format("{} in the reply is neither RED nor GREEN", quote(key))};
}

} // namespace partner
