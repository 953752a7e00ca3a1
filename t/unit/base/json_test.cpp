#include <jansson.h>

#include "base/json.h"
#include "base/plain_json.h"
#include "unit.h"

using namespace partner;

TEST(long_numbers_keep_their_digits) {
    const auto json =
        Json::parse(R"({"a":123456789012345678901234,"b":9007199254740993,"c":1e999,"d":12.0})");
    EXPECT_TEXT((*json)["a"].text().value(), "123456789012345678901234");
    EXPECT_TEXT((*json)["b"].text().value(), "9007199254740993");
    EXPECT_TEXT((*json)["c"].text().value(), "1e999");
    EXPECT_TEXT((*json)["d"].text().value(), "12");
}

TEST(the_short_cut_makes_what_jansson_does) {
    const std::string_view text = R"({"a":"x y","b":0,"c":[true,false,"",17],"d":[],"":1,"b":2})";
    json_t* quick = load_plain_json(text);
    json_t* general = json_loadb(text.data(), text.size(), 0, nullptr);
    EXPECT(json_equal(quick, general) == 1);
    json_decref(quick);
    json_decref(general);
}

TEST(the_short_cut_leaves_the_rest_to_jansson) {
    for (const char* text :
         {R"({"a":"\u0041"})", R"({"a\"":1})", "{\"a\":\"\xff\"}", "{\"a\":\"\n\"}", R"({"a":01})",
          R"({"a":1.5})", R"({"a":1e3})", R"({"a":9223372036854775808})", R"({"a":[[1]]})", R"({"a":[1,]})",
          R"({"a":1,})", R"({"a":1}x)", R"({"a":truer})", R"({"a":})", R"({"a":"b)", "{", ""}) {
        EXPECT(load_plain_json(text) == nullptr);
    }
}

TEST(depth_stops_at_32) {
    EXPECT(Json::parse(std::string(32, '[') + std::string(32, ']')));
    EXPECT(Json::parse('"' + std::string(40, '[') + '"'));
    EXPECT_PART(Json::parse(std::string(33, '[') + std::string(33, ']')).error().message, "32 levels");
}

TEST(an_error_does_not_quote_the_text) {
    EXPECT_TEXT(Json::parse("{\"a\": hunter}").error().message, "not valid JSON at line 1, column 12");
}

TEST(missing_values_chain) {
    const auto json = Json::parse(R"({"a":null})");
    EXPECT(!(*json)["a"] && !(*json)["b"]["c"].string() && (*json)["a"].items().empty());
}

TEST(any_bytes_make_a_valid_string) {
    EXPECT_TEXT(quote_json("a\"\\\n\xc3\xa9\xff"), "\"a\\\"\\\\\\u000a\xc3\xa9\xef\xbf\xbd\"");
}
