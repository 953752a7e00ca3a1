#include <filesystem>

#include "../fuzz/targets/targets.h"
#include "base/file.h"
#include "unit.h"

TEST(every_fuzz_target_passes_on_its_corpus) {
    for (const fuzz::Target& target : fuzz::targets) {
        size_t replayed = 0;
        for (const auto& entry :
             std::filesystem::directory_iterator(partner::concat({"t/fuzz/corpus/", target.name}))) {
            try {
                target.run(*partner::read_file(entry.path(), 65536));
            } catch (const std::exception& error) {
                ck_abort_msg("%s: %s", entry.path().c_str(), error.what());
            }
            ++replayed;
        }
        EXPECT(replayed > 0);
    }
}
