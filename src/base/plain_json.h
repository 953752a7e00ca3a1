#pragma once

#include <string_view>

struct json_t;

namespace partner {

// A short cut for what nearly every token holds: one object of unescaped ASCII strings, whole numbers,
// booleans and lists of those. jansson's parser takes three times as long, which was a third of an entry by
// link.
//
// Gives the document that jansson would. Null says only that the text needs jansson, which alone refuses.
json_t* load_plain_json(std::string_view text);

} // namespace partner
