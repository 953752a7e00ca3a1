#include "access/regex_literals.h"

#include "base/text.h"
#include "unit.h"

namespace partner {
namespace {

TEST(the_prefixes_of_a_regex_cover_all_its_matches) {
    for (const auto& [pattern, prefixes] :
         std::initializer_list<std::pair<std::string_view, std::string_view>>{
             {"^/c/", "/c/"},
             {"/c/", ""},
             {"^/a|/b", ""},
             {"^/ab?c", "/abc /ac"},
             {"^/ab*", "/a"},
             {"^/ab+c", "/ab"},
             {"^/(?<lang>en|de)/", "/en/ /de/"},
             {"^/(a.b|c)/d", "/a /c"},
             {R"(^/a\.b[|x])", "/a.b"},
             {"^/(?!c)x", "/"},
             {"^(?i)/c", ""},
             {"^/(a|b){2}", "/"},
             {"^/(a", "/a"}}) {
        EXPECT_TEXT(join(literals_of_regex(pattern).prefixes, " "), prefixes);
    }
}

TEST(regexes_with_other_extensions_do_not_overlap) {
    const PathLiterals pdf = literals_of_regex(R"(\.pdf$)");
    EXPECT(!can_overlap(pdf, literals_of_regex(R"(\.(css|jpe?g)$)")));
    for (const std::string_view other :
         {R"(\.(css|PDF)$)", R"(\.css)", R"(\.css$|x)", R"((\.css|f)$)", R"((\.css)?$)", R"(\..*$)"}) {
        EXPECT(can_overlap(pdf, literals_of_regex(other)));
    }
}

} // namespace
} // namespace partner
