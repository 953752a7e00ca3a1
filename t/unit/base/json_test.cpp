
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

TEST(an_object_of_scalars_and_lists_is_read_and_the_last_duplicate_wins) {
    const Json json = *Json::parse(R"({"a":"x y","b":0,"c":[true,false,"",17],"d":[],"":1,"b":2})");
    EXPECT(json.members().size() == 5);
    EXPECT(json["a"].string() == "x y");
    EXPECT(json["b"].number() == 2);
    EXPECT(json[""].number() == 1);
    const std::vector<Json> items = json["c"].items();
    EXPECT(items.size() == 4);
    EXPECT(items[0].boolean() == true);
    EXPECT(items[1].boolean() == false);
    EXPECT(items[2].string() == "");
    EXPECT(items[3].number() == 17);
    EXPECT(json["d"].is_array() && json["d"].items().empty());
}

TEST(escapes_fractions_and_nested_lists_are_read) {
    const Json json = *Json::parse(R"({"a":"\u0041","b\"":1.5,"c":1e3,"d":9223372036854775808,"e":[[1]]})");
    EXPECT(json["a"].string() == "A");
    EXPECT(json["b\""].number() == 1.5);
    EXPECT(json["c"].number() == 1000);
    EXPECT(json["d"].text() == "9223372036854775808");
    EXPECT(json["e"].items().at(0).items().at(0).number() == 1);
}

TEST(malformed_json_is_rejected) {
    for (const char* text :
         {"{\"a\":\"\xff\"}", "{\"a\":\"\n\"}", R"({"a":01})", R"({"a":[1,]})", R"({"a":1,})", R"({"a":1}x)",
          R"({"a":truer})", R"({"a":})", R"({"a":"b)", "{", ""}) {
        EXPECT(!Json::parse(text));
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

TEST(lookups_can_be_chained_through_missing_values) {
    const auto json = Json::parse(R"({"a":null})");
    EXPECT(!(*json)["a"] && !(*json)["b"]["c"].string() && (*json)["a"].items().empty());
}

TEST(any_bytes_make_a_valid_string) {
    EXPECT_TEXT(quote_json("a\"\\\n\xc3\xa9\xff"), "\"a\\\"\\\\\\u000a\xc3\xa9\xef\xbf\xbd\"");
}
