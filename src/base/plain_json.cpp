#include "base/plain_json.h"

#include <jansson.h>

#include <algorithm>
#include <memory>
#include <optional>

#include "base/text.h"

namespace partner {
namespace {

class PlainReader {
public:
    explicit PlainReader(std::string_view text) : rest_(text) {}

    json_t* document() {
        Owned object(take("{") ? json_object() : nullptr);
        if (!object) {
            return nullptr;
        }
        do {
            const auto name = string();
            if (!name || !take(":") ||
                json_object_setn_new_nocheck(object.get(), name->data(), name->size(),
                                             take("[") ? list() : scalar()) != 0) {
                return nullptr;
            }
        } while (take(","));
        return rest_ == "}" ? object.release() : nullptr;
    }

private:
    struct Release {
        void operator()(json_t* value) const { json_decref(value); }
    };
    using Owned = std::unique_ptr<json_t, Release>;

    bool take(std::string_view expected) {
        const bool found = rest_.starts_with(expected);
        rest_.remove_prefix(found ? expected.size() : 0);
        return found;
    }

    template <class Predicate>
    std::string_view take_while(Predicate wanted) {
        const std::string_view run(rest_.begin(), std::find_if_not(rest_.begin(), rest_.end(), wanted));
        rest_.remove_prefix(run.size());
        return run;
    }

    std::optional<std::string_view> string() {
        if (!take("\"")) {
            return std::nullopt;
        }
        const std::string_view text =
            take_while([](char c) { return static_cast<signed char>(c) >= ' ' && c != '"' && c != '\\'; });
        return take("\"") ? std::optional(text) : std::nullopt;
    }

    json_t* scalar() {
        if (rest_.starts_with('"')) {
            const auto text = string();
            return text ? json_stringn_nocheck(text->data(), text->size()) : nullptr;
        }
        if (const std::string_view digits = take_while([](char c) { return is_digit(c); }); !digits.empty()) {
            const auto number = digits.size() == 1 || digits[0] != '0' ? parse_integer(digits) : std::nullopt;
            return number ? json_integer(*number) : nullptr;
        }
        return take("true") ? json_true() : take("false") ? json_false() : nullptr;
    }

    json_t* list() {
        Owned items(json_array());
        if (take("]")) {
            return items.release();
        }
        do {
            if (json_array_append_new(items.get(), scalar()) != 0) {
                return nullptr;
            }
        } while (take(","));
        return take("]") ? items.release() : nullptr;
    }

    std::string_view rest_;
};

} // namespace

json_t* load_plain_json(std::string_view text) {
    return PlainReader(text).document();
}

} // namespace partner
