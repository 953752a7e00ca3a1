#include <map>

#include "unit.h"

namespace {

std::map<std::string, TCase*>& cases() {
    static std::map<std::string, TCase*> by_file;
    return by_file;
}

} // namespace

unit::Registration::Registration(const TTest* test, const char* file) {
    std::string name = file;
    name = name.substr(name.rfind("unit/") + 5);
    const auto [entry, added] = cases().try_emplace(name.substr(0, name.rfind('.')));
    if (added) {
        entry->second = tcase_create(entry->first.c_str());
        tcase_set_timeout(entry->second, 120);
    }
    tcase_add_test(entry->second, test);
}

int main() {
    SRunner* runner = srunner_create(nullptr);
    for (const auto& [name, tests] : cases()) {
        Suite* suite = suite_create(name.c_str());
        suite_add_tcase(suite, tests);
        srunner_add_suite(runner, suite);
    }
    srunner_run_all(runner, CK_ENV);
    const bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed ? 0 : 1;
}
