#include "session/key_file.h"

#include <algorithm>

#include "base/base64.h"
#include "base/file.h"
#include "base/json.h"
#include "base/text.h"

namespace partner {
namespace {

constexpr size_t file_limit = size_t{1024} * 1024;

Secret read_key(const Json& value) {
    return Secret(base64_decode_loose(value.string().value_or("")).value_or(""));
}

bool has_id(const KeyFile& file, std::string_view id) {
    return std::ranges::count(file.session_keys, id, &KeyFile::SessionKey::id) > 0;
}

Error damaged(std::string_view what) {
    return {
        fmt::format("{}; restore the file from a copy, or make a new one with \"partnerctl keygen\"", what)};
}

} // namespace

KeyFile KeyFile::generate(crypto::Random& random, Time now) {
    KeyFile file;
    file.pseudonym_key = Secret(random.bytes(key_size));
    file.add_key(random, now);
    return file;
}

Result<KeyFile> KeyFile::parse(std::string_view text) {
    const auto json = Json::parse(text);
    if (!json) {
        return damaged(json.error().message);
    }
    const auto version = (*json)["version"].number();
    if (!version) {
        return damaged("not a key file");
    }
    if (*version != 1) {
        return Error{
            fmt::format("key file version {} is not known to this release, which reads version 1; upgrade it",
                        (*json)["version"].text().value_or(""))};
    }
    KeyFile file;
    file.pseudonym_key = read_key((*json)["pseudonym_key"]);
    if (file.pseudonym_key.size() != key_size) {
        return damaged("\"pseudonym_key\" is not 32 bytes of base64url");
    }
    for (const Json& entry : (*json)["session_keys"].items()) {
        SessionKey key{hex_decode(entry["id"].string().value_or("")).value_or(""), read_key(entry["key"]),
                       entry["created"].text().value_or(""), entry["staged"].boolean().value_or(false)};
        if (key.id.size() != id_size || key.key.size() != key_size || has_id(file, key.id)) {
            return damaged(
                fmt::format(R"(session key {} needs its own "id" of 8 hex digits and a "key" of 32 bytes)",
                            file.session_keys.size() + 1));
        }
        file.session_keys.push_back(std::move(key));
    }
    if (file.sealing_index() == file.session_keys.size()) {
        return damaged("there is no session key that is not staged");
    }
    return file;
}

Result<KeyFile> KeyFile::load(const std::string& path) {
    auto text = read_text_file(path, file_limit);
    if (!text) {
        return text.error();
    }
    auto file = parse(Secret(std::move(*text)).reveal());
    if (!file) {
        return Error{fmt::format("\"{}\": {}", path, file.error().message)};
    }
    return file;
}

Secret KeyFile::serialize() const {
    std::vector<std::string> keys;
    for (const SessionKey& key : session_keys) {
        keys.push_back(fmt::format(R"(    {{"id": "{}", "key": "{}", "created": {}{}}})", hex_encode(key.id),
                                   base64url_encode(key.key.reveal()), quote_json(key.created),
                                   key.staged ? R"(, "staged": true)" : ""));
    }
    return Secret(fmt::format(
        "{{\n  \"version\": 1,\n  \"pseudonym_key\": \"{}\",\n  \"session_keys\": [\n{}\n  ]\n}}\n",
        base64url_encode(pseudonym_key.reveal()), join(keys, ",\n")));
}

KeyFile::SessionKey& KeyFile::add_key(crypto::Random& random, Time now) {
    std::string id;
    do {
        id = random.bytes(id_size);
    } while (has_id(*this, id));
    return session_keys.emplace_back(SessionKey{id, Secret(random.bytes(key_size)), format_time(now)});
}

size_t KeyFile::sealing_index() const {
    for (size_t i = session_keys.size(); i-- > 0;) {
        if (!session_keys[i].staged) {
            return i;
        }
    }
    return session_keys.size();
}

} // namespace partner
