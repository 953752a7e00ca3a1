#include "base/json.h"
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
